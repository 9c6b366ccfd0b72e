//! The statements of a crosswalk file.

use std::sync::Arc;

use super::cursor::{Cursor, Parsed};
use super::{
    Body, CrosswalkFile, Definition, Expectation, Guard, GuardKind, InlineTable, Outcome, Provenance, Rule,
    Target, Test, Word,
};
use crate::model::{Mistake, SourceFile, did_you_mean};

#[rustfmt::skip]
const KEYWORDS: [&str; 15] = [
    "extend", "part", "cost", "within", "let", "define", "table", "reject", "withdraw", "warn", "drop", "copy", "test",
    "also", "each",
];

pub fn parse_crosswalk(
    name: &str,
    file: &Arc<SourceFile>,
    provenance: Provenance,
) -> Result<CrosswalkFile, Vec<Mistake>> {
    const HINT: &str = "a crosswalk starts with a line such as `crosswalk marc21 -> sheaf`";
    let mut crosswalk = None;
    let mut has_begun = false;
    let mistakes = Cursor::new(file, provenance).statements(|cursor| {
        if let Some(crosswalk) = &mut crosswalk {
            return cursor.crosswalk_statement(crosswalk);
        }
        if std::mem::replace(&mut has_begun, true) {
            // Without its first line the rest of the file cannot be judged.
            cursor.at = file.text.len();
            return Ok(());
        }
        let (from, to) = cursor.heading().map_err(|mistake| mistake.hint(HINT))?;
        crosswalk = Some(CrosswalkFile {
            file: Arc::clone(file),
            provenance,
            name: name.to_owned(),
            from,
            to,
            extends: None,
            part_of: None,
            copies_rest: None,
            cost: None,
            within: None,
            variables: Vec::new(),
            functions: Vec::new(),
            tables: Vec::new(),
            guards: Vec::new(),
            dropped: Vec::new(),
            rules: Vec::new(),
            tests: Vec::new(),
        });
        Ok(())
    });
    if !mistakes.is_empty() {
        return Err(mistakes);
    }
    crosswalk.ok_or_else(|| vec![Mistake::in_file(&file.name, "the file is empty").hint(HINT)])
}

impl Cursor<'_> {
    fn heading(&mut self) -> Parsed<(Word, Word)> {
        self.expect_keyword("crosswalk")?;
        let from = self.name("the name of a schema")?;
        self.expect("->")?;
        Ok((from, self.name("the name of a schema")?))
    }

    /// Takes a keyword, unless it is the name of a field that a rule fills.
    fn introduces(&mut self, keyword: &str) -> bool {
        let start = self.at;
        if self.keyword(keyword) && (self.touching().starts_with('.') || self.peek().starts_with(['=', '{']))
        {
            self.at = start;
        }
        self.at != start
    }

    fn crosswalk_statement(&mut self, crosswalk: &mut CrosswalkFile) -> Parsed<()> {
        let start = self.at;
        let mut is_repeated = false;
        if self.introduces("extend") {
            is_repeated = crosswalk.extends.replace(self.name("the name of a crosswalk")?).is_some();
        } else if self.introduces("part") {
            self.expect_keyword("of")?;
            is_repeated = crosswalk.part_of.replace(self.name("the name of a crosswalk")?).is_some();
        } else if self.introduces("copy") {
            self.expect("*")?;
            is_repeated = crosswalk.copies_rest.replace(start..self.at).is_some();
        } else if self.introduces("cost") {
            is_repeated = crosswalk.cost.replace(self.cost()?).is_some();
        } else if self.introduces("within") {
            is_repeated = crosswalk.within.replace(self.expression()?).is_some();
        } else if self.introduces("let") {
            is_repeated = self.definition(&mut crosswalk.variables, false)?;
        } else if self.introduces("define") {
            is_repeated = self.definition(&mut crosswalk.functions, false)?;
        } else if self.introduces("table") {
            let table = self.table()?;
            is_repeated = crosswalk.tables.iter().any(|other| other.name.text == table.name.text);
            crosswalk.tables.push(table);
        } else if self.introduces("reject") {
            crosswalk.guards.push(self.guard(GuardKind::Reject)?);
        } else if self.introduces("withdraw") {
            crosswalk.guards.push(self.guard(GuardKind::Withdraw)?);
        } else if self.introduces("warn") {
            crosswalk.guards.push(self.guard(GuardKind::Warn)?);
        } else if self.introduces("drop") {
            crosswalk.dropped.extend(self.separated(Self::target)?);
        } else if self.introduces("test") {
            crosswalk.tests.push(self.test()?);
        } else {
            let also = self.introduces("also");
            match also && self.introduces("let") {
                true => is_repeated = self.definition(&mut crosswalk.variables, true)?,
                false => crosswalk.rules.push(self.rule(also)?),
            }
        }
        if is_repeated {
            return Err(self.mistake(start..self.at, "this is given twice").hint("keep one of the two"));
        }
        Ok(())
    }

    fn cost(&mut self) -> Parsed<f64> {
        let start = self.next_position();
        let cost = self.number().and_then(|number| number.text.parse().ok());
        cost.filter(|cost| (0.0..1.0).contains(cost)).ok_or_else(|| {
            self.mistake(start..self.at, "a cost is a number from 0 up to, but not including, 1")
                .hint("it is the share of a record that gets lost, such as `cost 0.1`")
        })
    }

    /// Adds a definition to the others, and says whether one of them has its name.
    fn definition(&mut self, others: &mut Vec<Definition>, also: bool) -> Parsed<bool> {
        self.eat("$");
        let name = self.name("a name")?;
        self.expect("=")?;
        let is_repeated = others.iter().any(|other| other.name.text == name.text);
        others.push(Definition { name, value: self.expression()?, also });
        Ok(is_repeated)
    }

    fn table(&mut self) -> Parsed<InlineTable> {
        let name = self.name("a name for the table")?;
        let mut rows = Vec::new();
        self.block(|cursor| {
            let keys = cursor.separated(|cursor| cursor.text("a text to look up"))?;
            cursor.expect("->").map_err(|mistake| mistake.hint("a row reads `\"aut\" -> \"author\"`"))?;
            let value = cursor.text("the text that it stands for")?.text;
            rows.extend(keys.into_iter().map(|key| (key.text, value.clone())));
            Ok(())
        })?;
        Ok(InlineTable { name, rows })
    }

    fn guard(&mut self, kind: GuardKind) -> Parsed<Guard> {
        let message = self.text("a message")?.text;
        self.expect_keyword("when")?;
        Ok(Guard { kind, message, condition: self.expression()? })
    }

    fn target(&mut self) -> Parsed<Target> {
        let start = self.next_position();
        let mut names = Vec::new();
        if !self.eat(".") {
            names.push(self.name("the name of a field").map_err(|mistake| {
                mistake.hint(
                    "a rule reads `field = value`; a line that goes on from the last is indented further",
                )
            })?);
            let depth = self.depth;
            while self.touching().starts_with('.') && self.eat(".") {
                self.deeper()?;
                names.push(self.name("the name of a field")?);
            }
            self.depth = depth;
        }
        Ok(Target { names, span: start..self.at })
    }

    fn rule(&mut self, also: bool) -> Parsed<Rule> {
        let start = self.next_position();
        let mut over = None;
        if self.introduces("each") {
            over = Some(self.expression()?);
        }
        let target = match over {
            None => self.target()?,
            Some(_) if self.peek().starts_with('{') => Target { names: Vec::new(), span: start..self.at },
            Some(_) => {
                self.expect("->").map_err(|mistake| mistake.hint("write `each 700 -> contributors {`"))?;
                self.target()?
            }
        };
        let body = if over.is_none() && self.eat("=") {
            Body::Value(self.expression()?)
        } else if over.is_some() || self.peek().starts_with('{') {
            let keeps_repeats = self.keyword("with");
            if keeps_repeats {
                self.expect_keyword("repeats")?;
            }
            let (mut variables, mut rules) = (Vec::new(), Vec::new());
            self.block(|cursor| {
                match cursor.introduces("let") {
                    true => _ = cursor.definition(&mut variables, false)?,
                    false => rules.push(cursor.rule(false)?),
                }
                Ok(())
            })?;
            Body::Tuple { over, keeps_repeats, variables, rules }
        } else {
            return Err(self.neither_rule_nor_keyword(&target));
        };
        Ok(Rule { target, also, body, span: start..self.at })
    }

    fn neither_rule_nor_keyword(&self, target: &Target) -> Mistake {
        let word = target.names.first().map_or("", |name| name.text.as_str());
        let hint = match did_you_mean(word, KEYWORDS) {
            _ if matches!(word, "or" | "and" | "then" | "else") => {
                "indent a line that goes on from the last".to_owned()
            }
            suggestion if suggestion.starts_with("did you mean") => suggestion,
            _ => "a rule reads `field = value`".to_owned(),
        };
        self.unexpected("`=`").hint(hint)
    }

    fn test(&mut self) -> Parsed<Test> {
        const HINT: &str =
            "a test has one `given \"\"\"…\"\"\"` and then lines such as `expect title = \"Emma\"`";
        let name = self.text("a name for the test")?;
        let (mut given, mut expectations) = (None, Vec::new());
        self.block(|cursor| {
            if given.is_none() && cursor.keyword("given") {
                given = Some(cursor.text("a record")?);
                return Ok(());
            }
            let start = cursor.at;
            cursor.expect_keyword("expect").map_err(|mistake| mistake.hint(HINT))?;
            expectations.push(Expectation { outcome: cursor.outcome()?, span: start..cursor.at });
            Ok(())
        })?;
        match given {
            Some(given) if !expectations.is_empty() => Ok(Test { name, given, expectations }),
            _ => Err(self.mistake(name.span, "this test is incomplete").hint(HINT)),
        }
    }

    fn outcome(&mut self) -> Parsed<Outcome> {
        if self.introduces("rejected") {
            return Ok(Outcome::Rejected);
        }
        if self.introduces("withdrawn") {
            return Ok(Outcome::Withdrawn);
        }
        if self.introduces("no") {
            return Ok(Outcome::Values { target: self.target()?, values: Vec::new() });
        }
        let target = self.target()?;
        self.expect("=")?;
        let values = self.separated(|cursor| cursor.number().map_or_else(|| cursor.text("a value"), Ok))?;
        Ok(Outcome::Values { target, values: values.into_iter().map(|value| value.text).collect() })
    }
}
