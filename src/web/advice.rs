//! Messages from the lower layers, fitted to the console.

/// A message without the clauses that tell its reader to run a command. The console gives its own advice.
pub fn without_commands(message: &str) -> String {
    let clauses = message.split_inclusive("; ").flat_map(|clause| clause.split_inclusive(". "));
    let kept: String = clauses.filter(|clause| !clause.contains("`sheaf ")).collect();
    kept.trim_end_matches([';', ' ']).to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_clauses_with_a_command_go() {
        let shown = without_commands;
        assert_eq!(
            shown("every record was rejected; `sheaf rejected` says why"),
            "every record was rejected"
        );
        assert_eq!(shown("9 are held. Run `sheaf harvest a --full`. Or wait"), "9 are held. Or wait");
        assert_eq!(
            shown("https://a.example/X.mrc: no `title`; ask"),
            "https://a.example/X.mrc: no `title`; ask"
        );
    }
}
