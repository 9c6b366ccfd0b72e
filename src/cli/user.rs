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
    #[command(after_help = "Examples:\n  sheaf user add ada\n  sheaf user add mei --catalog harbour")]
    Add {
        name: String,
        #[command(flatten)]
        changes: Changes,
        /// Read the password from standard input instead
        #[arg(long)]
        password_stdin: bool,
    },
    /// List the accounts
    #[command(after_help = "Example:\n  sheaf user list --json")]
    List {
        /// Print one JSON line for each
        #[arg(long)]
        json: bool,
    },
    /// Change an account's role, catalogs or e-mail address
    #[command(after_help = "Example:\n  sheaf user set mei --catalog harbour --catalog northfield")]
    Set {
        name: String,
        #[command(flatten)]
        changes: Changes,
    },
    /// Give an account a new random password and print it; its sessions end
    #[command(after_help = "Example:\n  sheaf user password mei")]
    Password {
        name: String,
        /// Read the password from standard input instead
        #[arg(long)]
        password_stdin: bool,
    },
    /// Remove an account with everything that it owns
    #[command(after_help = "Example:\n  sheaf user remove mei")]
    Remove { name: String },
    /// Make an API token that acts as this user, and print it
    #[command(after_help = "Example:\n  sheaf user token ada \"night job\"")]
    Token {
        name: String,
        /// What it is for
        label: String,
    },
    /// List the API tokens: number, owner and label
    #[command(after_help = "Example:\n  sheaf user tokens")]
    Tokens,
    /// Revoke the API token of this number
    #[command(after_help = "Example:\n  sheaf user revoke 3")]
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
                "say what this account is: `--catalog NAME` for a member's staff, `--role administrator` or \
                 `--role patron`"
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
            let mut is_empty = true;
            for role in Role::ALL {
                for user in store.read(|tx| tx.users(role, "", usize::MAX))? {
                    is_empty = false;
                    match json {
                        true => writeln!(out, "{}", serde_json::to_string(&user)?)?,
                        false => {
                            writeln!(out, "{}\t{}\t{}", user.name, role.name(), user.catalogs.join(","))?
                        }
                    }
                }
            }
            if is_empty && !json {
                eprintln!("There are no accounts yet. Make one with: sheaf user add NAME");
            }
        }
        Command::Set { name, changes } => {
            let profile = changes.applied(union, Some(accounts::find(store, &name)?.into()))?;
            let user = accounts::update(store, COMMAND_LINE, &name, profile)?;
            eprintln!("Changed {} ({}).", user.name, user.role.name());
        }
        Command::Password { name, password_stdin } => with_password(password_stdin, |password| {
            let user = accounts::set_password(store, COMMAND_LINE, &name, password)?;
            Ok(format!("{} has been signed out everywhere, and now signs in", user.name))
        })?,
        Command::Remove { name } => {
            accounts::remove(store, COMMAND_LINE, &name)?;
            crate::readers::copies::remove_ownerless(union)?;
            eprintln!("Removed {name}.");
        }
        Command::Token { name, label } => {
            writeln!(out, "{}", tokens::create(store, COMMAND_LINE, &name, &label)?)?
        }
        Command::Tokens => {
            let tokens = store.read(|tx| tx.tokens(None))?;
            if tokens.is_empty() {
                eprintln!("There are no API tokens.");
            }
            for token in tokens {
                writeln!(out, "{}\t{}\t{}", token.number, token.owner, token.label)?;
            }
        }
        Command::Revoke { number } => {
            tokens::revoke(store, COMMAND_LINE, number, None)?;
            eprintln!("Revoked token {number}.");
        }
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
