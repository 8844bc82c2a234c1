//! Takes variables out of a Compose file, a Kubernetes manifest or a Dockerfile.
//!
//! A variable goes only if it is written out with its value, where nothing else can inherit it.

use std::collections::BTreeMap;
use std::ops::Range;

use super::splice::Cut;
use crate::input::span;
use crate::remedy::SetVariable;

/// The cuts that remove all of `variables`, which are set in the manifest `text`.
pub(super) fn remove(text: &str, variables: &[&SetVariable]) -> Option<Vec<Cut>> {
    let manifest = Manifest::new(text);
    let (mut blocks, mut instructions) =
        (BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, Vec<_>>::new());
    for &variable in variables {
        let name = &variable.name;
        if ["$", "${", "$("].iter().any(|sign| text.contains(&format!("{sign}{name}"))) {
            return None;
        }
        let number = variable.place.line()?;
        let index = manifest.lines.iter().position(|line| line.number == number)?;
        match manifest.instruction(index) {
            Some(first) => instructions.entry(first).or_default().push(variable),
            None => blocks.entry(manifest.parent(index)?).or_default().push(variable),
        }
    }
    let blocks = blocks.iter().map(|(parent, gone)| manifest.cut_block(*parent, gone));
    let instructions =
        instructions.iter().map(|(first, gone)| manifest.cut_instruction(*first, gone));
    Some(blocks.chain(instructions).collect::<Option<Vec<_>>>()?.concat())
}

struct Manifest<'a> {
    text: &'a str,
    /// Those that are neither blank nor a comment.
    lines: Vec<Line<'a>>,
}

struct Line<'a> {
    number: usize,
    whole: &'a str,
    /// Without indentation or a comment.
    content: &'a str,
    comment: Option<&'a str>,
}

impl<'a> Line<'a> {
    fn new(whole: &'a str, number: usize) -> Self {
        let starts_comment = |at: &usize| *at == 0 || whole[..*at].ends_with([' ', '\t']);
        let hash = whole.match_indices('#').map(|(at, _)| at).find(starts_comment);
        let content = whole[..hash.unwrap_or(whole.len())].trim();
        Self { number, whole, content, comment: hash.map(|at| &whole[at..]) }
    }

    fn indent(&self) -> usize {
        span(self.whole, self.content).start
    }

    /// Its content past the dash of a list.
    fn item(&self) -> &'a str {
        self.content.strip_prefix("- ").map_or(self.content, str::trim_start)
    }

    /// How deep it stands. The dashes of a list may be as far in as the key above them.
    fn depth(&self) -> (usize, bool) {
        (self.indent(), self.content.starts_with('-'))
    }
}

/// The names and values in a piece of YAML or of a Dockerfile.
fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || "\"'{},:=".contains(c))
        .filter(|word| !word.is_empty())
}

fn sets(words: &[&str], SetVariable { name, value, .. }: &SetVariable) -> bool {
    matches!(words, [key, text] | ["name", key, "value", text] | ["value", text, "name", key]
        if **key == **name && **text == **value)
}

impl<'a> Manifest<'a> {
    fn new(text: &'a str) -> Self {
        let lines =
            text.split_inclusive('\n').zip(1..).map(|(whole, number)| Line::new(whole, number));
        Self { text, lines: lines.filter(|line| !line.content.is_empty()).collect() }
    }

    fn erase(&self, line: &Line<'_>) -> Cut {
        let range = match line.comment {
            Some(comment) => span(self.text, line.content).start..span(self.text, comment).start,
            None => span(self.text, line.whole),
        };
        (range, String::new())
    }

    /// The `environment:` or `env:` above a line, unless an anchor or `extends` may share it.
    fn parent(&self, index: usize) -> Option<usize> {
        let mut depth = self.lines[index].depth();
        let mut above = self.lines[..index].iter().enumerate().rev().filter(|(_, line)| {
            let is_outer = line.depth() < depth;
            depth = depth.min(line.depth());
            is_outer
        });
        let (parent, _) =
            above.find(|(_, line)| ["environment:", "env:"].contains(&line.item()))?;
        let is_shared = above.any(|(_, line)| line.content.contains('&'))
            || self.lines.iter().any(|line| line.content.starts_with("extends:"));
        (!is_shared).then_some(parent)
    }

    fn cut_block(&self, parent: usize, gone: &[&SetVariable]) -> Option<Vec<Cut>> {
        let (key, below) = (&self.lines[parent], &self.lines[parent + 1..]);
        let depth = (span(key.whole, key.item()).start, false);
        let block = &below[..below.iter().take_while(|line| line.depth() > depth).count()];
        let first = block.first()?;
        let entries: Vec<_> = block.chunk_by(|_, next| next.indent() > first.indent()).collect();
        let mut cuts = Vec::new();
        for variable in gone {
            let said = entries.iter().map(|entry| {
                (entry, entry.iter().flat_map(|line| words(line.item())).collect::<Vec<_>>())
            });
            let mut named = said.filter(|(_, words)| words.contains(&&*variable.name));
            let (entry, _) = named
                .next()
                .filter(|(_, words)| sets(words, variable) && named.next().is_none())?;
            cuts.extend(entry.iter().map(|line| self.erase(line)));
        }
        // A key without a value is an error, and without the key a merged one would show through.
        if gone.len() == entries.len() {
            let end = span(self.text, key.content).end;
            cuts.push((
                end..end,
                if first.content.starts_with('-') { " []" } else { " {}" }.to_owned(),
            ));
        }
        Some(cuts)
    }

    /// The first line of the `ENV` instruction that a line belongs to.
    fn instruction(&self, index: usize) -> Option<usize> {
        let first = index
            - self.lines[..index].iter().rev().take_while(|it| it.content.ends_with('\\')).count();
        self.lines[first]
            .content
            .split_whitespace()
            .next()?
            .eq_ignore_ascii_case("ENV")
            .then_some(first)
    }

    fn cut_instruction(&self, first: usize, gone: &[&SetVariable]) -> Option<Vec<Cut>> {
        let continued =
            self.lines[first..].iter().take_while(|it| it.content.ends_with('\\')).count();
        let lines = self.lines.get(first..=first + continued)?;
        // An earlier value would come back.
        let uses = |name: &str| {
            self.lines.iter().flat_map(|it| words(it.content)).filter(|it| *it == name).count()
        };
        if gone.iter().any(|variable| uses(&variable.name) != 1) {
            return None;
        }
        let pairs: Vec<_> = lines
            .iter()
            .flat_map(|line| line.content.trim_end_matches('\\').split_whitespace())
            .skip(1)
            .collect();
        // A script's `env docker run -e …` is no instruction.
        if pairs.iter().any(|pair| matches!(*pair, "run" | "create")) {
            return None;
        }
        let goes = |pair: &[&str]| {
            let words: Vec<_> = pair.iter().flat_map(|part| words(part)).collect();
            gone.iter().any(|variable| sets(&words, variable))
        };
        let count = pairs.iter().filter(|pair| goes(&[pair])).count();
        if goes(&pairs) || count == pairs.len() && count == gone.len() {
            return Some(lines.iter().map(|line| self.erase(line)).collect());
        }
        // Each takes the gap after it along, and those past the last that stays the gap before them.
        let last_kept = pairs.iter().rposition(|pair| !goes(&[pair]))?;
        let at = |index: usize| span(self.text, pairs[index]);
        let range = |index: usize| -> Range<usize> {
            if index < last_kept {
                at(index).start..at(index + 1).start
            } else {
                at(index - 1).end..at(index).end
            }
        };
        let cuts: Vec<_> = (0..pairs.len())
            .filter(|index| goes(&[pairs[*index]]))
            .map(|index| (range(index), String::new()))
            .collect();
        let keeps_comments = cuts.iter().all(|(range, _)| !self.text[range.clone()].contains('#'));
        (count == gone.len() && keeps_comments).then_some(cuts)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mend::splice::cut;
    use crate::model::Place;

    /// `text` without the variable `OLD`, whose value is 1.
    fn without(text: &str) -> Option<String> {
        let line = text.lines().position(|line| line.contains("OLD")).unwrap() + 1;
        let variable = SetVariable {
            place: Place::at(&"file".into(), line),
            name: "OLD".into(),
            value: "1".into(),
        };
        Some(cut(text, remove(text, &[&variable])?))
    }

    #[test]
    fn only_the_variable_goes_in_each_way_to_write_it() {
        for (before, after) in [
            ("a:\n  environment:\n  - OLD=1\n  - B=2\n", "a:\n  environment:\n  - B=2\n"),
            (
                "environment:\r\n  B: 2\r\n  OLD: '1' # why\r\n",
                "environment:\r\n  B: 2\r\n  # why\r\n",
            ),
            ("environment: # x\n  OLD: 1\nimage: a\n", "environment: {} # x\nimage: a\n"),
            ("- env:\n  - value: \"1\"\n    name: OLD\n  image: a\n", "- env: []\n  image: a\n"),
            ("env:\n  - {name: OLD, value: '1'}\n  - name: B\n", "env:\n  - name: B\n"),
            ("FROM a\nENV OLD 1\nUSER b\n", "FROM a\nUSER b\n"),
            ("ENV OLD=\"1\" \\\n    B=2\n", "ENV B=2\n"),
            ("env B=2 \\\n    OLD=1\nUSER b", "env B=2\nUSER b"),
        ] {
            assert_eq!(without(before).as_deref(), Some(after));
        }
    }

    #[test]
    fn variable_that_is_shared_used_or_not_written_out_stays() {
        for text in [
            "OLD=1\n",
            "a:\n  environment: &shared\n    OLD: 1\n",
            "a: &shared\n  environment:\n    OLD: 1\n",
            "a:\n  environment:\n    OLD: 1\nb:\n  extends: a\n",
            "environment:\n  OLD: ${SIZE:-1}\n",
            "environment:\n  - OLD=1\n  - OLD=1\n",
            "ENV OLD=1\nRUN echo $OLD\n",
            "ENV OLD=1\nENV OLD=1\n",
        ] {
            assert_eq!(without(text), None, "{text}");
        }
    }
}
