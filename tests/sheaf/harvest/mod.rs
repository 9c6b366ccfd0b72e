//! Harvesting, from a member's first answer to a restored backup.

mod bulk_loss;
mod commands;
mod damage;
mod dates;
mod deletions;
mod files;
mod http;
mod isolation;
mod kills;
mod mail;
mod rejections;
mod rows;
mod tokens;
mod unattended;
mod upkeep;
