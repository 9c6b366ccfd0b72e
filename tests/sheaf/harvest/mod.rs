//! Harvesting, from a member's first answer to a restored backup.

mod commands;
mod dates;
mod deletions;
mod files;
mod http;
mod rejections;
mod tokens;
mod unattended;
mod upkeep;
