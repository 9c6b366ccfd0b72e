//! Tests that drive the built binary. They share one executable, because linking is slow.

mod crosswalks;
mod deliveries;
mod demo;
mod docs;
mod formats;
mod getting;
mod harvest;
mod layers;
mod live;
mod matching;
mod outputs;
mod pages;
mod postgres;
mod readers;
mod record;
mod registry;
mod search;
mod staff;
mod stored;
mod structures;
mod support;
mod webpac;
