//! Standard numbers, each reduced to one spelling.

/// The thirteen digits of an ISBN of either length, if its check digit is right.
pub fn isbn(text: &str) -> Option<String> {
    let value = |c: char| c.to_digit(10).or(matches!(c, 'x' | 'X').then_some(10));
    let digits: Vec<u32> =
        text.chars().filter(|c| !matches!(c, '-' | ' ')).map(value).collect::<Option<_>>()?;
    let check = |body: &[u32]| {
        (10 - body.iter().zip([1, 3].iter().cycle()).map(|(d, w)| d * w).sum::<u32>() % 10) % 10
    };
    let mut body = match digits.len() {
        10 if digits.iter().zip((1..=10).rev()).map(|(d, w)| d * w).sum::<u32>() % 11 == 0 => {
            [&[9, 7, 8], &digits[..9]].concat()
        }
        13 if check(&digits[..12]) == digits[12] => digits[..12].to_vec(),
        _ => return None,
    };
    body.push(check(&body));
    body.into_iter().map(|digit| char::from_digit(digit, 10)).collect()
}
