//! The forms of a report that a pipeline reads.

mod annotation;
mod fingerprint;
mod github;
pub(crate) mod omission;
pub(crate) mod report;
mod sarif;

use anyhow::Result;

pub(crate) use annotation::{Audited, Declaration};

use compat_answers::Answer;
use compat_audit::model::Cause;
use omission::Flags;

use crate::output::{Exit, Output};

#[derive(clap::Args)]
pub(crate) struct FormatArgs {
    /// How to print the report; `github` is workflow commands [default: text]
    #[arg(long, value_enum)]
    format: Option<Format>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Sarif,
    Github,
}

/// A format that is the same for every command.
#[derive(Clone, Copy)]
pub(crate) enum Pipeline {
    Sarif,
    Github,
}

impl FormatArgs {
    /// Sets `out` up. With `None`, the command prints its own text or JSON.
    pub(crate) fn choose(&self, out: &mut Output) -> Result<Option<Pipeline>> {
        out.choose(self.format.map(|format| format == Format::Json))?;
        let Some(format) = self.format else { return Ok(None) };
        if format == Format::Sarif {
            out.use_json();
        }
        Ok(match format {
            Format::Text | Format::Json => None,
            Format::Sarif => Some(Pipeline::Sarif),
            Format::Github => Some(Pipeline::Github),
        })
    }
}

impl Pipeline {
    /// Says that the target is not known, in the format that was chosen.
    pub(crate) fn refuse(
        chosen: Option<Self>,
        unknown: &Answer,
        origin: Option<Declaration<'_>>,
        out: &mut Output,
    ) -> Exit {
        let Some(pipeline) = chosen else { return out.answer(unknown) };
        let not_checked = &Flags::Audit.word([&Cause::NoFact.hides(&unknown.message)]);
        let remarks = &unknown.advice;
        pipeline.print(
            &[Audited { report: None, not_checked, origin, remarks, accepted: None }],
            &[],
            out,
        );
        unknown.verdict.into()
    }

    /// `remarks` belong to no one of `audits`.
    pub(crate) fn print(self, audits: &[Audited<'_>], remarks: &[String], out: &mut Output) {
        match self {
            Self::Sarif => sarif::print(audits, remarks, out),
            Self::Github => github::print(audits, remarks, out),
        }
    }
}
