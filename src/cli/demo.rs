//! `sheaf demo`.

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> anyhow::Result<super::Outcome> {
    anyhow::bail!("this command is not built yet")
}
