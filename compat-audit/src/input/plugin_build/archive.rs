//! The `.app` file inside an `.ez` file, which is a ZIP archive.

use miniz_oxide::inflate::decompress_to_vec_with_limit;
use rawzip::{CompressionMethod, ZipArchive};

/// The first `.app` file in an `ebin` folder, as a node chooses it. `None` if it is damaged, or has
/// more than `limit` bytes. Nothing else is unpacked, and no size that the archive states is trusted.
pub(super) fn app_file(bytes: &[u8], limit: usize) -> Option<Vec<u8>> {
    let archive = ZipArchive::from_slice(bytes).ok()?;
    let record = archive.entries().map_while(Result::ok).find(|record| {
        let path = String::from_utf8_lossy(record.file_path().as_bytes()).into_owned();
        path.strip_suffix(".app").is_some_and(|path| path.contains("/ebin/"))
    })?;
    let data = archive.get_entry(record.wayfinder()).ok()?.data();
    let content = match record.compression_method() {
        CompressionMethod::STORE => (data.len() <= limit).then(|| data.to_vec())?,
        CompressionMethod::DEFLATE => decompress_to_vec_with_limit(data, limit).ok()?,
        _ => return None,
    };
    (rawzip::crc32(&content) == record.crc32()).then_some(content)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use miniz_oxide::deflate::compress_to_vec;
    use rawzip::{CompressionMethod, ZipArchiveWriter};

    use super::app_file;

    const APP: &[u8] = br#"{application,a,[{vsn,"1"},{broker_version_requirements,["4.1.0"]}]}."#;
    const METHODS: [CompressionMethod; 2] = [CompressionMethod::STORE, CompressionMethod::DEFLATE];

    fn zip(app: &[u8], method: CompressionMethod) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut archive = ZipArchiveWriter::new(&mut bytes);
        for (name, content) in [("a-1/priv/b.app", &b"other"[..]), ("a-1/ebin/a.app", app)] {
            let (mut entry, config) =
                archive.new_file(name).compression_method(method).start().unwrap();
            let mut counted = config.wrap(std::io::sink());
            counted.write_all(content).unwrap();
            let is_stored = method == CompressionMethod::STORE;
            entry
                .write_all(&if is_stored { content.to_vec() } else { compress_to_vec(content, 1) })
                .unwrap();
            entry.finish(counted.finish().unwrap().1).unwrap();
        }
        archive.finish().unwrap();
        bytes
    }

    #[test]
    fn app_file_is_read_up_to_the_limit() {
        for method in METHODS {
            assert_eq!(app_file(&zip(APP, method), 1_000).unwrap(), APP);
            assert_eq!(app_file(&zip(&vec![b' '; 100_000], method), 1_000), None);
        }
    }

    #[test]
    fn damaged_archive_gives_the_true_content_or_none() {
        let mut rng = fastrand::Rng::with_seed(21);
        for whole in METHODS.map(|method| zip(APP, method)) {
            for _ in 0..2_000 {
                let (mut bytes, at) = (whole.clone(), rng.usize(..whole.len()));
                match rng.u8(..4) {
                    0 => bytes.truncate(at),
                    1 => bytes.insert(at, rng.u8(..)),
                    _ => bytes[at] = rng.u8(..),
                }
                assert!(app_file(&bytes, 1_000).is_none_or(|app| app == APP), "{bytes:?}");
            }
        }
    }
}
