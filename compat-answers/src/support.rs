use compat_runtime::upgrade::end_of_community_support;
use compat_runtime::{Date, KnownRelease, MATRIX, Series};

/// A sentence, if `release` is not public.
pub fn commercial(release: &KnownRelease) -> Option<String> {
    let version = release.version();
    release.is_commercial().then(|| {
        format!("RabbitMQ {version} is on RabbitMQ's page and has no public tag: it is a commercial patch")
    })
}

/// A sentence, if `series` is out of community support on the day `today`.
///
/// The website drops the dates of old series. Support ends oldest first, so the date of a newer
/// series settles it for them.
pub fn support_ended(series: Series, today: Date) -> Option<String> {
    let known = MATRIX.releases().iter().rev().map(|release| release.version().series());
    let (dated, ends) = known
        .filter(|known| *known >= series)
        .find_map(|known| Some((known, end_of_community_support(&known.to_string())?)))?;
    (ends < today).then(|| {
        if dated == series {
            format!("community support for RabbitMQ {series} ended on {ends}")
        } else {
            format!("RabbitMQ {series} is out of community support, which for the newer {dated} ended on {ends}")
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn support_ends_after_its_last_day() {
        let mut known = MATRIX.releases().iter().rev().map(|release| release.version().series());
        let dated = |series: Series| Some((series, end_of_community_support(&series.to_string())?));
        let (series, ends) = known.find_map(dated).unwrap();
        let later = Date::new(9999, 1, 1).unwrap();
        assert_eq!(support_ended(series, ends), None);
        assert_eq!(
            support_ended(series, later).unwrap(),
            format!("community support for RabbitMQ {series} ended on {ends}")
        );
        let older = support_ended(Series::new(1, 0), later).unwrap();
        assert!(older.contains(&format!("the newer {series}")));
        assert_eq!(support_ended(Series::new(99, 0), later), None);
    }
}
