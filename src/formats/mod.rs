//! Readers: bytes of any format in, trees out.
