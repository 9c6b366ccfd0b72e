//! A vector at one signed byte a number. Only its direction is kept, which is all that a cosine needs.

#[derive(Clone, Debug)]
pub struct Vector(Vec<u8>);

impl Vector {
    pub fn quantised(numbers: &[f32]) -> Self {
        let largest = numbers.iter().fold(f32::MIN_POSITIVE, |largest, number| number.abs().max(largest));
        Self(
            numbers.iter().map(|number| ((number / largest * 127.0).round() as i8).cast_unsigned()).collect(),
        )
    }

    /// `None` for the empty vector that marks a publication as gone.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        (!bytes.is_empty()).then(|| Self(bytes.to_vec()))
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.0
    }

    /// `None` unless the other is as long, and has a direction.
    pub fn cosine(&self, other: &[u8]) -> Option<f32> {
        let dot = |one: &[u8], other: &[u8]| {
            let products =
                one.iter().zip(other).map(|(a, b)| i32::from(a.cast_signed()) * i32::from(b.cast_signed()));
            products.sum::<i32>() as f32
        };
        let lengths = (dot(&self.0, &self.0) * dot(other, other)).sqrt();
        (other.len() == self.0.len() && lengths > 0.0).then(|| dot(&self.0, other) / lengths)
    }

    pub fn signs(&self) -> Vec<u64> {
        signs(&self.0).collect()
    }
}

/// A bit for each number.
pub fn signs(bytes: &[u8]) -> impl Iterator<Item = u64> {
    bytes.chunks(64).map(|chunk| chunk.iter().fold(0, |bits, byte| bits << 1 | u64::from(byte >> 7)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantising_keeps_the_cosine() {
        let (one, other) = (Vector::quantised(&[3.0, 4.0, 0.0]), Vector::quantised(&[0.0, -0.004, 0.003]));
        assert!((one.cosine(&other.into_bytes()).unwrap() + 0.64).abs() < 0.005);
        assert_eq!([one.cosine(&[]), one.cosine(&[0, 0, 0])], [None, None]);
    }
}
