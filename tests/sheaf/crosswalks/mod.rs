//! Tests of crosswalks.
