//! `sheaf user`.

use std::io::{BufRead, Read, Write};
use std::path::Path;

use super::{Outcome, Usage};
use crate::accounts::{self, AccountError, COMMAND_LINE, Password, Profile, Role, tokens};
use crate::union::Union;

const MOST_INPUT_BYTES: u64 = 8 << 10;

/// Make and change accounts and API tokens
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  sheaf user add ada\n  sheaf user add mei --catalog harbour\n  sheaf user token ada \"night job\""
)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Make an account and print its random password. The first is an administrator's
    Add {
        name: String,
        #[command(flatten)]
        changes: Changes,
        /// Read the password from standard input instead
        #[arg(long)]
        password_stdin: bool,
    },
    /// List the accounts
    List {
        /// Print one JSON line for each
        #[arg(long)]
        json: bool,
    },
    /// Change an account's role, catalogs or e-mail address
    Set {
        name: String,
        #[command(flatten)]
        changes: Changes,
    },
    /// Give an account a new random password and print it; its sessions end
    Password {
        name: String,
        /// Read the password from standard input instead
        #[arg(long)]
        password_stdin: bool,
    },
    /// Remove an account with everything that it owns
    Remove { name: String },
    /// Make an API token that acts as this user, and print it
    Token {
        name: String,
        /// What it is for
        label: String,
    },
    /// List the API tokens: number, owner and label
    Tokens,
    /// Revoke the API token of this number
    Revoke { number: i64 },
}

#[derive(clap::Args)]
struct Changes {
    /// administrator, staff or patron
    #[arg(long, value_parser = role)]
    role: Option<Role>,
    /// A catalog that this member of staff looks after; repeat it for more
    #[arg(long = "catalog", value_name = "NAME")]
    catalogs: Vec<String>,
    /// Where mail for this account goes
    #[arg(long, value_name = "ADDRESS")]
    email: Option<String>,
}

fn role(name: &str) -> Result<Role, &'static str> {
    Role::named(name).ok_or("choose administrator, staff or patron")
}

impl Changes {
    fn applied(self, union: &Union, before: Option<Profile>) -> anyhow::Result<Profile> {
        let workspace = union.workspace();
        self.catalogs.iter().try_for_each(|id| workspace.named_catalog(id).map(drop))?;
        let implied = (!self.catalogs.is_empty()).then_some(Role::Staff);
        if implied.is_some() && self.role.is_some_and(|role| role != Role::Staff) {
            return Err(Usage("`--catalog` is only for the role `staff`".into()).into());
        }
        let role = self.role.or(implied).or(before.as_ref().map(|before| before.role)).ok_or_else(|| {
            Usage(
                "say what this account is: `--role administrator`, `--catalog NAME` or `--role patron`"
                    .into(),
            )
        })?;
        let before = before.unwrap_or(Profile::of(role));
        let catalogs = if self.catalogs.is_empty() { before.catalogs } else { self.catalogs };
        Ok(Profile { role, catalogs, email: self.email.or(before.email) })
    }
}

pub fn run(root: &Path, args: Args) -> anyhow::Result<Outcome> {
    act(&super::open(root)?, args.command).map(|()| Outcome::Done).map_err(|error| {
        match error.downcast_ref() {
            Some(AccountError::Refused(refusal)) => Usage(refusal.to_string()).into(),
            _ => error,
        }
    })
}

fn act(union: &Union, command: Command) -> anyhow::Result<()> {
    let (store, mut out) = (union.store(), std::io::stdout());
    match command {
        Command::Add { name, changes, password_stdin } => {
            let is_first = store.read(|tx| tx.count_users(Role::Administrator))? == 0;
            let profile = changes.applied(union, is_first.then(|| Profile::of(Role::Administrator)))?;
            with_password(password_stdin, |password| {
                let user = accounts::create(store, COMMAND_LINE, &name, password, profile)?;
                Ok(format!("{} ({}) can now sign in at /sign-in", user.name, user.role.name()))
            })?;
        }
        Command::List { json } => {
            for role in Role::ALL {
                for user in store.read(|tx| tx.users(role, "", usize::MAX))? {
                    match json {
                        true => writeln!(out, "{}", serde_json::to_string(&user)?)?,
                        false => {
                            writeln!(out, "{}\t{}\t{}", user.name, role.name(), user.catalogs.join(","))?
                        }
                    }
                }
            }
        }
        Command::Set { name, changes } => {
            let profile = changes.applied(union, Some(accounts::find(store, &name)?.into()))?;
            accounts::update(store, COMMAND_LINE, &name, profile)?;
        }
        Command::Password { name, password_stdin } => with_password(password_stdin, |password| {
            let user = accounts::set_password(store, COMMAND_LINE, &name, password)?;
            Ok(format!("{} has been signed out everywhere, and now signs in", user.name))
        })?,
        Command::Remove { name } => accounts::remove(store, COMMAND_LINE, &name)?,
        Command::Token { name, label } => {
            writeln!(out, "{}", tokens::create(store, COMMAND_LINE, &name, &label)?)?
        }
        Command::Tokens => {
            for token in store.read(|tx| tx.tokens(None))? {
                writeln!(out, "{}\t{}\t{}", token.number, token.owner, token.label)?;
            }
        }
        Command::Revoke { number } => tokens::revoke(store, COMMAND_LINE, number, None)?,
    }
    Ok(())
}

/// A password is never an argument, where other users and the shell's history would see it.
fn with_password(
    is_given: bool,
    set: impl FnOnce(&Password) -> accounts::Result<String>,
) -> anyhow::Result<()> {
    if is_given {
        let mut line = String::new();
        std::io::stdin().lock().take(MOST_INPUT_BYTES).read_line(&mut line)?;
        eprintln!("{} with the password given.", set(&Password::typed(line.trim_end_matches(['\r', '\n'])))?);
        return Ok(());
    }
    let password = Password::random()?;
    eprintln!("{} with this password, which is not shown again:", set(&password)?);
    Ok(writeln!(std::io::stdout(), "{}", password.reveal())?)
}
