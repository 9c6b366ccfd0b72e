//! Tests of webpac.
