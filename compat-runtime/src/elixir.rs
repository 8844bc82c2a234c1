use crate::{Doubt, ElixirVersion, ErlangVersion, Interval, Position, Reason, Verdict};

const SUPPORT: &[(Interval, Interval)] = compat_macros::bundled!(elixir);

/// Runs of Elixir versions, newest first, each with the Erlang/OTP versions that it supports.
pub const fn elixir_support() -> &'static [(Interval, Interval)] {
    SUPPORT
}

/// Whether `elixir` supports `erlang`. "Too old" and "too new" speak of the Erlang.
///
/// ```
/// use compat_runtime::{Reason, Verdict, check_elixir_on_erlang};
///
/// let verdict = check_elixir_on_erlang("1.14.5".parse()?, "27.1".parse()?);
/// assert_eq!(verdict, Verdict::Unsupported(Reason::TooNew));
/// # Ok::<(), compat_runtime::ParseError>(())
/// ```
pub const fn check_elixir_on_erlang(elixir: ElixirVersion, erlang: ErlangVersion) -> Verdict {
    if let Some(major) = elixir.built_for()
        && erlang.numbers().major() < major
    {
        return Verdict::Unsupported(Reason::TooOld);
    }
    let pre_release = elixir.is_pre_release() || erlang.is_pre_release();
    let (mut verdict, mut rest): (Option<Verdict>, _) = (None, SUPPORT);
    while let [(elixirs, erlangs), tail @ ..] = rest {
        if matches!(elixir.position_in(*elixirs), Position::Inside | Position::Straddles) {
            let row = Verdict::of(erlang.position_in(*erlangs), pre_release);
            verdict = Some(match verdict {
                Some(others) => others.merge(row),
                None => row,
            });
        }
        rest = tail;
    }
    match verdict {
        Some(verdict) => verdict,
        None => Verdict::CannotTell(Doubt::UnknownRelease),
    }
}
