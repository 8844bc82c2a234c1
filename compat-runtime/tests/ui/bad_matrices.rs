use compat_runtime::{Matrix, include_matrix};

const _: Matrix = include_matrix!("bad-json.json");
const _: Matrix = include_matrix!("duplicate-key.json");
const _: Matrix = include_matrix!("wrong-order.json");
const _: Matrix = include_matrix!("bad-interval.json");
const _: Matrix = include_matrix!("empty-interval.json");

fn main() {}
