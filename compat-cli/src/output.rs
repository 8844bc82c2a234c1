//! Standard output, standard error and the exit code.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};
use anyhow::Context;
use compat_answers::Answer;
use compat_runtime::{DATA_DATE, Verdict};
use serde::Serialize;

pub(crate) const GOOD: Style = AnsiColor::Green.on_default().bold();
pub(crate) const BAD: Style = AnsiColor::Red.on_default().bold();
pub(crate) const UNSURE: Style = AnsiColor::Yellow.on_default().bold();
pub(crate) const HEADING: Style = Style::new().bold();

/// Ordered so that the greatest of several verdicts is the one to report.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(crate) enum Exit {
    #[serde(rename = "supported")]
    Done,
    #[serde(rename = "cannot-tell")]
    CannotTell,
    #[serde(rename = "unsupported")]
    No,
    #[serde(skip)]
    BadInput,
}

impl From<Verdict> for Exit {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Supported => Self::Done,
            Verdict::Unsupported(_) => Self::No,
            Verdict::CannotTell(_) => Self::CannotTell,
        }
    }
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(match exit {
            Exit::Done => 0,
            Exit::No => 1,
            Exit::BadInput => 2,
            Exit::CannotTell => 3,
        })
    }
}

/// Standard output. A failed write is kept for the end, so that a closed pipe cannot change
/// the exit code.
pub(crate) struct Output {
    stream: BufWriter<Box<dyn Write>>,
    colour: bool,
    json: bool,
    holds_file: bool,
    result: io::Result<()>,
}

impl Output {
    pub(crate) fn new(json: bool) -> Self {
        let colour = AutoStream::choice(&io::stdout()) != ColorChoice::Never;
        // Styles are written only when wanted, so there is never anything to strip.
        let choice = if colour { ColorChoice::Always } else { ColorChoice::AlwaysAnsi };
        Self {
            stream: BufWriter::new(Box::new(AutoStream::new(io::stdout().lock(), choice))),
            colour,
            json,
            holds_file: false,
            result: Ok(()),
        }
    }

    /// Takes in a `--format`, if there is one, and whether it is `json`.
    pub(crate) fn choose(&mut self, is_json: Option<bool>) -> anyhow::Result<()> {
        anyhow::ensure!(
            is_json != Some(false) || !self.json,
            "--json conflicts with a --format other than json; pass only one of them"
        );
        self.json |= is_json == Some(true);
        Ok(())
    }

    pub(crate) fn is_json(&self) -> bool {
        self.json
    }

    pub(crate) fn use_json(&mut self) {
        self.json = true;
    }

    /// Sends verdicts in text to standard error, because another program will read this stream.
    pub(crate) fn reserve_for_file(&mut self) {
        self.holds_file = true;
    }

    /// Prints `value` under `--json`, and otherwise lets `text` print.
    pub(crate) fn either(&mut self, value: &impl Serialize, text: impl FnOnce(&mut Self)) {
        if !self.json {
            return text(self);
        }
        self.write(|stream| {
            value
                .serialize(&mut serde_json::Serializer::with_formatter(&mut *stream, Harmless))
                .map_err(io::Error::from)
                .and_then(|()| writeln!(stream))
        });
    }

    /// Prints one line that neither a terminal nor a CI runner takes for a command.
    pub(crate) fn line(&mut self, text: impl Display) {
        self.write(|stream| writeln!(stream, "{}", harmless(&text.to_string())));
    }

    /// Prints a line that starts with a styled label.
    pub(crate) fn labelled(&mut self, style: Style, label: impl Display, text: impl Display) {
        let style = if self.colour { style } else { Style::new() };
        let label = harmless(&label.to_string());
        self.write(|stream| write!(stream, "{style}{label}{style:#}"));
        self.line(text);
    }

    /// Prints a line of a diff. Its tabs and its carriage return stay, so that the diff applies.
    pub(crate) fn diff_line(&mut self, line: &str) {
        let (line, end) = line.strip_suffix('\r').map_or((line, ""), |line| (line, "\r"));
        let parts: Vec<_> = line.split('\t').map(harmless).collect();
        self.write(|stream| writeln!(stream, "{}{end}", parts.join("\t")));
    }

    /// Writes the user's own file to standard output. All that follows goes to standard error.
    pub(crate) fn hand_back(&mut self, file: &[u8]) {
        self.write(|_| io::stdout().lock().write_all(file).and_then(|()| io::stdout().flush()));
        self.switch_to(io::stderr());
    }

    /// Prints nothing more.
    pub(crate) fn mute(&mut self) {
        self.switch_to(io::sink());
    }

    fn switch_to(&mut self, stream: impl Write + 'static) {
        self.write(Write::flush);
        self.stream = BufWriter::new(Box::new(stream));
        self.colour = false;
    }

    /// Prints a command for a GitHub runner. The caller has escaped its parts.
    pub(crate) fn workflow_command(&mut self, command: &str) {
        self.write(|stream| writeln!(stream, "{}", printable(command)));
    }

    pub(crate) fn notes(&mut self, notes: &[String]) {
        for note in notes {
            self.labelled(HEADING, "note: ", note);
        }
    }

    /// Prints the program's own text as it is.
    pub(crate) fn verbatim(&mut self, text: &str) {
        self.write(|stream| stream.write_all(text.as_bytes()));
    }

    /// Prints the verdict first and the next steps last.
    pub(crate) fn verdict(&mut self, exit: Exit, message: impl Display, advice: &[String]) {
        let (style, label) = match exit {
            Exit::Done => (GOOD, "supported:"),
            Exit::CannotTell => (UNSURE, "cannot tell:"),
            Exit::No | Exit::BadInput => (BAD, "not supported:"),
        };
        if self.holds_file {
            diagnose(&format!("{label} {message}"));
            return advice.iter().for_each(|line| diagnose(&format!("  {line}")));
        }
        self.labelled(style, label, format_args!(" {message}"));
        for line in advice {
            self.line(format_args!("  {line}"));
        }
    }

    /// Prints an answer that ends a command, as text or JSON.
    pub(crate) fn answer(&mut self, answer: &Answer) -> Exit {
        let exit = answer.verdict.into();
        let mut json = serde_json::json!(answer);
        json["data_date"] = serde_json::json!(DATA_DATE);
        self.either(&json, |out| out.verdict(exit, &answer.message, &answer.advice));
        exit
    }

    /// Prints a verdict that ends a command, and whose reason is only in its message.
    pub(crate) fn refusal(&mut self, exit: Exit, message: &str, advice: &[String]) -> Exit {
        let json = serde_json::json!({
            "verdict": exit, "message": message, "advice": advice, "data_date": DATA_DATE,
        });
        self.either(&json, |out| out.verdict(exit, message, advice));
        exit
    }

    /// Prints rows in aligned columns.
    pub(crate) fn table<const N: usize>(&mut self, rows: &[[String; N]]) {
        let widths: [usize; N] = std::array::from_fn(|column| {
            rows.iter().map(|row| row[column].len()).max().unwrap_or(0)
        });
        for row in rows {
            let cells: Vec<_> =
                row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}")).collect();
            self.line(cells.join("  ").trim_end());
        }
    }

    pub(crate) fn finish(&mut self) -> anyhow::Result<()> {
        self.write(Write::flush);
        match std::mem::replace(&mut self.result, Ok(())) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            result => result.context("cannot write to standard output"),
        }
    }

    fn write(&mut self, write: impl FnOnce(&mut BufWriter<Box<dyn Write>>) -> io::Result<()>) {
        if self.result.is_ok() {
            self.result = write(&mut self.stream);
        }
    }
}

/// Prints a line to standard error.
pub(crate) fn diagnose(line: &str) {
    let _ = writeln!(io::stderr(), "{}", harmless(line));
}

/// A line without control characters, which a GitHub runner does not take for a command. The
/// runner reads both streams, and finds `::` at the start of a line and the older `##[` anywhere.
fn harmless(line: &str) -> String {
    let line = printable(line).replace("##[", "## [");
    if line.trim_start().starts_with("::") { line.replacen("::", ": :", 1) } else { line }
}

// The marks that reverse the direction of text can disguise a command as well as an escape can.
fn drives_terminal(character: char) -> bool {
    character.is_control() || matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

pub(crate) fn printable(text: &str) -> String {
    text.replace(drives_terminal, "\u{FFFD}")
}

/// Compact JSON that also escapes the control characters which JSON allows.
struct Harmless;

impl serde_json::ser::Formatter for Harmless {
    fn write_string_fragment<W: ?Sized + Write>(
        &mut self,
        writer: &mut W,
        fragment: &str,
    ) -> io::Result<()> {
        if fragment.bytes().all(|byte| byte < 0x7F) {
            return writer.write_all(fragment.as_bytes());
        }
        fragment.chars().try_for_each(|character| match character {
            _ if drives_terminal(character) => write!(writer, "\\u{:04x}", u32::from(character)),
            _ => write!(writer, "{character}"),
        })
    }
}
