//! A chart's own templates, with its subcharts and the rest of the tree.

use super::tree::{Tree, table};

const POD: &str = "kind: Pod\nmetadata: {name: mq}\nspec:\n  containers:\n  - name: mq";

#[test]
fn chart_that_uses_itself_under_many_names_is_refused() {
    let uses =
        (0..30).map(|at| format!("- {{name: rabbitmq, alias: a{at}, repository: 'file://.'}}"));
    let uses = uses.collect::<Vec<_>>().join("\n");
    Tree::new(&format!("== Chart.yaml\nname: rabbitmq\ndependencies:\n{uses}"))
        .scan("")
        .assert(3, &["past the limit of 1,000 subcharts"]);
}
