//! Times `sheaf ask` from start to exit on 1,000 services whose schemas form cycles.

use std::error::Error;
use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

const SERVICES: usize = 1000;
const SCHEMAS: usize = 100;
const CAPABILITIES: usize = 40;
const RUNS: usize = 5;
const ALLOWED: Duration = Duration::from_secs(1);

type Outcome<T> = Result<T, Box<dyn Error>>;

fn main() -> Outcome<()> {
    let folder = tempfile::tempdir()?;
    sheaf(folder.path(), &["init"])?;
    declare(folder.path())?;

    let wanting =
        |count| (0..count).map(|n| format!("S.Capabilities = 'c{n}'")).collect::<Vec<_>>().join(" AND ");
    let chains = |condition: String| format!("SELECT AMBIGUOUS S.Id FROM Service S WHERE {condition}");
    let queries = [
        ("five capabilities", chains(wanting(5)), true),
        (
            "three capabilities and both ends",
            chains(wanting(3) + " AND S.Input = 's0' AND S.Output = 's57'"),
            true,
        ),
        ("a capability that no service has", chains(wanting(5) + " AND S.Capabilities = 'unmet'"), false),
        ("every pair", "SELECT A.Id, B.Id FROM Service A, B WHERE Replaceable(A, B)".to_owned(), true),
    ];
    let mut slowest = Duration::ZERO;
    for (name, query, has_answers) in queries {
        let (mut times, mut found) = (Vec::new(), serde_json::Value::Null);
        for _ in 0..RUNS {
            let start = Instant::now();
            let printed = sheaf(folder.path(), &["ask", "--json", &query])?;
            times.push(start.elapsed());
            found = serde_json::from_slice(&printed)?;
        }
        times.sort();
        let (median, answers) = (times[RUNS / 2], found["answers"].as_array().map_or(0, Vec::len));
        println!(
            "{name:<34} {:>5} ms  {answers:>5} answers  complete: {}",
            median.as_millis(),
            found["complete"]
        );
        if (answers > 0) != has_answers {
            return Err(format!("{name}: {answers} answers are not what was expected").into());
        }
        slowest = slowest.max(median);
    }
    if slowest < ALLOWED { Ok(()) } else { Err(format!("a query took longer than {ALLOWED:?}").into()) }
}

/// Crosswalks join the schemas in rings of five, and services lead from any schema to any other.
fn declare(root: &Path) -> Outcome<()> {
    for n in 0..SCHEMAS {
        let next = n / 5 * 5 + (n + 1) % 5;
        fs::write(
            root.join(format!("crosswalks/s{n}.schema")),
            format!("schema s{n}\nfields {{ title, note }}\n"),
        )?;
        let crosswalk = format!("crosswalk s{n} -> s{next}\ncost 0.1\ntitle = title\n");
        fs::write(root.join(format!("crosswalks/onward{n}.crosswalk")), crosswalk)?;
    }
    let mut seed = 1_u64;
    let mut below = |limit: usize| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (seed >> 33) as usize % limit
    };
    let terms: Vec<String> = (0..CAPABILITIES).map(|n| format!("c{n}")).collect();
    let mut text = format!("[capabilities]\nunmet = []\nwork = {terms:?}\n[services]\n");
    for n in 0..SERVICES {
        let capabilities = [(); 3].map(|()| &terms[below(CAPABILITIES)]);
        let (input, output) = (below(SCHEMAS), below(SCHEMAS));
        writeln!(
            text,
            "v{n} = {{ capabilities = {capabilities:?}, inputs = ['s{input}'], outputs = ['s{output}'] }}"
        )?;
    }
    fs::create_dir(root.join("registry"))?;
    Ok(fs::write(root.join("registry/services.toml"), text)?)
}

fn sheaf(root: &Path, args: &[&str]) -> Outcome<Vec<u8>> {
    let output = Command::new(env!("CARGO_BIN_EXE_sheaf")).arg("-C").arg(root).args(args).output()?;
    if output.status.success() {
        Ok(output.stdout)
    } else {
        Err(String::from_utf8_lossy(&output.stderr).into())
    }
}
