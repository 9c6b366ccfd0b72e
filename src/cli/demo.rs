//! `sheaf demo`.

use anyhow::Context;

use super::{Outcome, harvest, serve};
use crate::accounts::{self, Password, Profile, Role};
use crate::demo::Consortium;
use crate::net;

const USUAL_ADDRESS: &str = "127.0.0.1:8080";
const ADMINISTRATOR: &str = "admin";

/// Start three fictional libraries on this machine, harvest them and serve their union catalog
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sheaf demo --listen 127.0.0.1:9000")]
pub struct Args {
    /// The address and port to listen on [default: 127.0.0.1:8080, or a free port if that is taken]
    #[arg(long, value_name = "ADDR")]
    listen: Option<String>,
}

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    let listener = match &args.listen {
        Some(address) => serve::listen(address)?,
        None => serve::listen(USUAL_ADDRESS).or_else(|_| serve::listen("127.0.0.1:0"))?,
    };
    let stop = net::stop_on_signal()?;
    let consortium = Consortium::start().context("cannot set up the demo in a temporary folder")?;
    let union = super::open(consortium.workspace())?;

    eprintln!("Harvesting three fictional libraries, whose books are real and whose ISBNs are made up:");
    for catalog in &union.workspace().catalogs {
        let address = catalog.source.url().map_or("", url::Url::as_str);
        eprintln!("  {:<30}{:<8}{address}", catalog.name, catalog.source.kind());
    }
    let harvested = harvest::harvest(&union, harvest::Args::default(), &stop)?;
    if harvested != Outcome::Done {
        return Ok(harvested);
    }
    let password = Password::random()?;
    let profile = Profile::of(Role::Administrator);
    accounts::create(union.store(), accounts::COMMAND_LINE, ADMINISTRATOR, &password, profile)?;
    eprintln!(
        "
Searches to try:
  pride and prejudice   one book in three libraries, and a later edition
  war and peace         translations, linked to Война и мир
  红楼梦                found in simplified and traditional characters
  cetaceans             the thesaurus knows them as whales
  award:booker          a field that this consortium added
  ishiguro              a new arrival, found live at Brigadoon

Choose your library under \"Libraries\", and a book's page offers to read it, hold it or request it.

The staff console is at /staff. Sign in as {ADMINISTRATOR} with the password {}

The workspace is {}. Edit its files to see the catalog change.
Ctrl-C ends the demo and removes it.
",
        password.reveal(),
        consortium.workspace().display()
    );
    serve::serve(&union, listener, &stop)
}
