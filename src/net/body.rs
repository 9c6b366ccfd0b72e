//! Receives an answer within its limit, and inflates it by what its bytes are, whatever its headers say.

use std::fs::File;
use std::io::{self, Read, Seek, Write};

use super::NetError;

/// The most that an answer may hold, as sent and as inflated.
pub(super) const LARGEST_BODY: usize = 256 << 20;

pub(super) async fn read(
    answer: &mut reqwest::Response,
    explain: impl Fn(reqwest::Error) -> NetError,
) -> Result<Vec<u8>, NetError> {
    let too_large = Err(NetError::TooLarge(LARGEST_BODY));
    let promised = answer.content_length().unwrap_or(0);
    if promised > LARGEST_BODY as u64 {
        return too_large;
    }
    let mut body = Vec::with_capacity(promised as usize);
    while let Some(chunk) = answer.chunk().await.map_err(&explain)? {
        if body.len() + chunk.len() > LARGEST_BODY {
            return too_large;
        }
        body.extend_from_slice(&chunk);
    }
    Ok(body)
}

pub(super) async fn save(
    answer: &mut reqwest::Response,
    mut file: &File,
    most: u64,
    explain: impl Fn(reqwest::Error) -> NetError,
) -> Result<(), NetError> {
    let (mut written, promised) = (0, answer.content_length().unwrap_or(0));
    file.set_len(0).and_then(|()| file.rewind()).map_err(NetError::unsaved)?;
    while let Some(chunk) = answer.chunk().await.map_err(&explain)? {
        written += chunk.len() as u64;
        if promised.max(written) > most {
            return Err(NetError::FileTooLarge(most));
        }
        file.write_all(&chunk).map_err(NetError::unsaved)?;
    }
    file.sync_data().map_err(NetError::unsaved)
}

pub(super) fn inflate(mut body: Vec<u8>, limit: usize) -> Result<Vec<u8>, NetError> {
    // A proxy may compress what the server has compressed already.
    for _ in 0..2 {
        let decoder: io::Result<Box<dyn Read>> = match body[..] {
            [0x1f, 0x8b, ..] => Ok(Box::new(flate2::bufread::MultiGzDecoder::new(&body[..]))),
            [0x78, 0x01 | 0x5e | 0x9c | 0xda, ..] => {
                Ok(Box::new(flate2::bufread::ZlibDecoder::new(&body[..])))
            }
            [0x28, 0xb5, 0x2f, 0xfd, ..] => {
                zstd::Decoder::with_buffer(&body[..]).map(|decoder| Box::new(decoder) as _)
            }
            _ => break,
        };
        let mut inflated = Vec::new();
        decoder
            .and_then(|decoder| decoder.take(limit as u64 + 1).read_to_end(&mut inflated))
            .map_err(|error| NetError::BrokeOff(format!("it does not inflate: {error}")))?;
        if inflated.len() > limit {
            return Err(NetError::TooLarge(limit));
        }
        body = inflated;
    }
    Ok(body)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    fn gzip(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }

    #[test]
    fn the_bytes_decide() {
        for body in [
            b"<a/>".to_vec(),
            gzip(b"<a/>"),
            gzip(&gzip(b"<a/>")),
            zstd::encode_all(&b"<a/>"[..], 1).unwrap(),
        ] {
            assert_eq!(inflate(body, 100).unwrap(), b"<a/>");
        }
    }

    #[test]
    fn inflating_ends_just_past_the_limit() {
        assert_eq!(inflate(gzip(&[b' '; 1000]), 1000).unwrap().len(), 1000);
        assert!(matches!(inflate(gzip(&[b' '; 1001]), 1000), Err(NetError::TooLarge(1000))));
    }

    #[test]
    fn a_cut_stream_is_no_shorter_answer() {
        let whole = gzip(b"<a>some text that is long enough</a>");
        assert!(matches!(inflate(whole[..whole.len() - 9].to_vec(), 100), Err(NetError::BrokeOff(_))));
    }
}
