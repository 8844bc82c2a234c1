use std::fs;
use std::os::unix::fs::MetadataExt;
use std::process::Command;

use compat_runtime::{MATRIX, check};
use serde_json::{Value, json};

use crate::harness::{Run, run};

/// Opens the exported page in a frame as wide as a phone, and gives what `probe` makes of it.
fn in_browser(sandbox: &str, probe: &str) -> Value {
    let dir = tempfile::tempdir().unwrap();
    let page = run("export --format html").stdout.replace('&', "&amp;").replace('"', "&quot;");
    let host = format!(
        r#"<meta charset="utf-8"><iframe width="340" height="600" sandbox="{sandbox}" srcdoc="{page}"></iframe><pre></pre><script>
        onload = () => {{
          const page = document.querySelector("iframe").contentDocument;
          document.querySelector("pre").textContent = JSON.stringify({probe});
        }};</script>"#
    );
    fs::write(dir.path().join("host.html"), host).unwrap();
    let mut browser = Command::new("chromium");
    browser.args(
        "--headless --disable-gpu --disable-quic --no-first-run \
        --disable-background-networking --disable-component-update --disable-sync --dump-dom"
            .split(' '),
    );
    // Chromium refuses to start as root with its sandbox on.
    browser.args((dir.path().metadata().unwrap().uid() == 0).then_some("--no-sandbox"));
    browser
        .arg(format!("--user-data-dir={}/profile", dir.path().display()))
        .arg(format!("file://{}/host.html", dir.path().display()));
    let dom = Run::of(&mut browser, "").assert(0, &[]).stdout;
    serde_json::from_str(dom.split_once("<pre>").unwrap().1.split_once("</pre>").unwrap().0)
        .unwrap()
}

#[test]
#[ignore = "needs chromium"]
fn box_agrees_with_the_library() {
    let erlangs = [
        "23.2",
        "24.3",
        "24.3.4.8",
        "25",
        "25.3.2.21",
        "26",
        "26.0",
        "26.2",
        "26.3",
        "27",
        "27.1",
        "28.0-rc1",
        "28.0",
    ];
    let releases = MATRIX
        .releases()
        .iter()
        .map(|release| release.version().to_string())
        .chain(["4.99.0".to_owned()]);
    let pairs: Vec<_> =
        releases.flat_map(|release| erlangs.map(|erlang| (release.clone(), erlang))).collect();
    let probe = format!(
        "{}.map(([rabbitmq, erlang]) => {{
           const fields = page.forms[0].elements;
           [fields.rabbitmq.value, fields.erlang.value] = [rabbitmq, erlang];
           fields.erlang.dispatchEvent(new Event('input', {{bubbles: true}}));
           return fields.answer.value.split(':')[0].toLowerCase();
         }})",
        json!(pairs)
    );
    let answers = in_browser("allow-same-origin allow-scripts", &probe);
    for (index, (rabbitmq, erlang)) in pairs.iter().enumerate() {
        let expected = check(rabbitmq, erlang).unwrap().to_string();
        assert_eq!(answers[index], expected.split(':').next().unwrap(), "{rabbitmq} on {erlang}");
    }
}

#[test]
#[ignore = "needs chromium"]
fn page_fits_a_phone_and_reads_without_scripts() {
    let probe = "({
        overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
        form: page.forms[0].offsetHeight > 0,
        range: /4.0.4 – 4.0.9\\s+≥.26.2, <.28.0/.test(page.body.innerText),
        bars: [...page.querySelectorAll('.track span')].every((bar) => bar.offsetWidth > 4 && bar.offsetHeight > 4),
    })";
    for (sandbox, form) in [("allow-same-origin", false), ("allow-same-origin allow-scripts", true)]
    {
        assert_eq!(
            in_browser(sandbox, probe),
            json!({"overflow": 0, "form": form, "range": true, "bars": true})
        );
    }
}
