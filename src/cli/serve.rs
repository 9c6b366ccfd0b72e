//! `sheaf serve`.

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_root: &std::path::Path, _args: Args) -> anyhow::Result<super::Outcome> {
    anyhow::bail!("this command is not built yet")
}
