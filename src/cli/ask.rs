//! `sheaf ask`.

use std::io::{self, Write};
use std::path::Path;

use super::Outcome;
use super::terminal::plain;
use crate::registry;
use crate::semantic::{Answer, RouteStep};

/// Ask which content and services fit together, and at what loss
#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  sheaf ask 'SELECT AMBIGUOUS C.Id FROM Content C WHERE C.Schema = "oai_dc"'
  sheaf ask 'SELECT AMBIGUOUS S.Id FROM Service S WHERE S.Capabilities = "Union_Catalog"'
  sheaf ask 'Translatable("harbour", "northfield")'"#)]
pub struct Args {
    /// A SELECT query, or a relationship with one id to look up or two to test
    query: String,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(root: &Path, Args { query, json }: Args) -> anyhow::Result<Outcome> {
    let union = super::open_upgraded(root)?;
    let workspace = union.workspace();
    let found = registry::fill(&workspace, union.store(), |_| true)?.ask(&query)?;
    found.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    if !found.complete {
        eprintln!("warning: the search reached its limit, so there may be more answers; narrow the query");
    }
    let mut out = io::BufWriter::new(io::stdout().lock());
    if json {
        writeln!(out, "{}", serde_json::to_string(&found)?)?;
    } else {
        match found.holds {
            Some(holds) => writeln!(out, "{}", if holds { "Yes." } else { "No." })?,
            None if found.answers.is_empty() => writeln!(out, "No answers.")?,
            None => {}
        }
        found.answers.iter().try_for_each(|answer| print(&mut out, answer))?;
    }
    out.flush()?;
    Ok(Outcome::Done)
}

fn print(out: &mut impl Write, answer: &Answer) -> io::Result<()> {
    let heading = format!("{:.3}  {}  {}", answer.rank, answer.id, answer.name);
    writeln!(out, "{}", plain(heading.trim_end()))?;
    let mut detail = |text: String| writeln!(out, "       {}", plain(&text));
    for (label, value) in &answer.values {
        detail(format!("{label} = {value}"))?;
    }
    for leg in &answer.route {
        match leg {
            RouteStep::Inheritance { .. } => detail(leg.in_short())?,
            RouteStep::Service { id, share } => detail(format!("service {id}, share {share:.2}"))?,
            RouteStep::Translation { crosswalk, cost, lost, may_lose_more, .. } => {
                detail(format!("{} by the crosswalk {crosswalk}, cost {cost}", leg.in_short()))?;
                if !lost.is_empty() {
                    detail(format!("    loses {}", lost.join(", ")))?;
                }
                if *may_lose_more {
                    detail("    loses any field of the original that no rule reads".to_owned())?;
                }
            }
        }
    }
    Ok(())
}
