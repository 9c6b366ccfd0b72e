//! `sheaf rebuild`, `verify`, `backup`, `restore` and `forget`.

use std::io::{Write, stdout};
use std::path::{Path, PathBuf};

use super::terminal::{plain, step};
use super::{Outcome, Usage};
use crate::harvest::reapply;
use crate::union::{EMPTY, Union};
use crate::upkeep::backup;
use crate::upkeep::{self, Verdict};
use crate::workspace::Catalog;

const LONGEST_VALUE: usize = 200;

/// Make records, publications and the index again from the stored originals, with no network
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sheaf rebuild --dry-run")]
pub struct Rebuild {
    /// Only show what the present crosswalks would change
    #[arg(long)]
    dry_run: bool,
}

/// Check the database, each record and original in it, and the index against it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sheaf verify")]
pub struct Verify {}

/// Copy the workspace's files and database into a new folder; safe while Sheaf runs
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sheaf backup /var/backups/sheaf-2026-03-01")]
pub struct Backup {
    /// A folder that does not exist yet, or is empty
    folder: PathBuf,
}

/// Bring a backup back; the data that is there is set aside, not deleted
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sheaf restore /var/backups/sheaf-2026-03-01")]
pub struct Restore {
    /// A folder that `sheaf backup` wrote
    folder: PathBuf,
}

/// Delete the records and originals of a catalog whose file has been removed
#[derive(clap::Args)]
#[command(after_help = "Example:\n  rm catalogs/harbour.toml && sheaf forget harbour")]
pub struct Forget {
    /// The catalog, which `sheaf status` shows as undeclared
    name: String,
}

pub fn rebuild(root: &Path, Rebuild { dry_run }: Rebuild) -> anyhow::Result<Outcome> {
    let union = super::open(root)?;
    let workspace = union.workspace();
    let mut outcome = Outcome::Done;
    if !dry_run {
        for record in step("looking for damage", || upkeep::discard_damage(&union))? {
            eprintln!("{}; the catalog's next harvest fetches it again", plain(&record.to_string()));
            outcome = Outcome::Incomplete;
        }
    }
    for catalog in &workspace.catalogs {
        let effect = step(&format!("translating {}", catalog.id), || match dry_run {
            true => Ok(reapply::preview(union.store(), &workspace, catalog)?),
            false => upkeep::retranslate(&union, catalog),
        })?;
        writeln!(stdout(), "{}: {effect}", catalog.id)?;
        if let Some(reason) = &effect.held {
            eprintln!("{}: error: {reason}", catalog.id);
            outcome = Outcome::Incomplete;
        }
        for (field, change) in &effect.fields {
            writeln!(stdout(), "  {field}: {} changed, such as {}", change.count, plain(&change.id))?;
            writeln!(stdout(), "    - {}\n    + {}", shortened(&change.before), shortened(&change.after))?;
        }
    }
    match dry_run {
        true => eprintln!("This was a dry run: nothing has been changed."),
        false => step("matching and indexing", || upkeep::rebuild_followers(&union))?,
    }
    Ok(outcome)
}

fn shortened(value: &serde_json::Value) -> String {
    let text = if value.is_null() { "(empty)".to_owned() } else { plain(&value.to_string()) };
    text.char_indices().nth(LONGEST_VALUE).map_or(text.clone(), |(end, _)| format!("{}…", &text[..end]))
}

pub fn verify(root: &Path, Verify {}: Verify) -> anyhow::Result<Outcome> {
    let union = super::open_upgraded(root)?;
    let (faults, advice) = match step("verifying", || upkeep::verify(&union))? {
        Verdict::Sound => {
            writeln!(stdout(), "The database is sound, and the index agrees with it.")?;
            return Ok(Outcome::Done);
        }
        Verdict::Empty => anyhow::bail!(EMPTY),
        Verdict::DamagedRecords(records) => (
            records.iter().map(ToString::to_string).collect(),
            "Check the disk. Then run `sheaf rebuild` and `sheaf harvest`, which make or fetch these records again.",
        ),
        Verdict::DamagedFiles(files) => (
            files,
            "Check the disk. Then copy these files back from a backup, or upload them again in the console.",
        ),
        Verdict::IndexDiffers(differences) => {
            (differences, "No record is lost. Run `sheaf rebuild` to make the index again from the database.")
        }
    };
    faults.iter().try_for_each(|fault| writeln!(stdout(), "{}", plain(fault)))?;
    eprintln!("{advice}");
    Ok(Outcome::Incomplete)
}

pub fn back_up(root: &Path, Backup { folder }: Backup) -> anyhow::Result<Outcome> {
    let union = super::open_beside_broken_catalogs(root)?;
    step("backing up", || backup::back_up(&union, &folder))?;
    eprintln!("Wrote a backup to {}.", folder.display());
    Ok(Outcome::Done)
}

pub fn restore(root: &Path, Restore { folder }: Restore) -> anyhow::Result<Outcome> {
    let restored = step("restoring", || backup::restore(&folder, root)).map_err(|error| match error {
        backup::BackupError::Settings(mistake) => anyhow::Error::from(mistake),
        other => other.into(),
    })?;
    if let Some(aside) = restored.set_aside {
        eprintln!(
            "The data that was there is now in {}; delete it when you no longer need it.",
            aside.display()
        );
    }
    for name in restored.kept {
        eprintln!("{} differs from the backup's, and was left as it is.", name.display());
    }
    let union = Union::open_restored(root).map_err(super::unwrapped)?;
    // An index that is still there has followed another history.
    step("indexing", || upkeep::start_following(&union))?;
    eprintln!("Restored {}.", folder.display());
    Ok(Outcome::Done)
}

pub fn forget(root: &Path, Forget { name }: Forget) -> anyhow::Result<Outcome> {
    let union = super::open(root)?;
    if union.workspace().catalog(&name).is_some() {
        let file = Catalog::file_name(&name);
        return Err(Usage(format!("{file} still declares this catalog; remove that file first")).into());
    }
    let deleted = upkeep::forget(&union, &name)?;
    let deleted = deleted
        .ok_or_else(|| Usage(format!("no catalog `{name}` was ever harvested; see `sheaf status`")))?;
    eprintln!("Deleted {name}'s records: {deleted}.");
    Ok(Outcome::Done)
}
