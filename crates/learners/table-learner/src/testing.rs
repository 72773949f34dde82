//! What the unit tests share.

use coala_signature::{Alphabet, Exchange, Naming, Parameter, Run, Signature, Sort, Step, Value};

/// These inputs, with the id `item`, which `POST /items` hands out, and the texts `name` and `note`.
pub(crate) fn signature(inputs: &[&str]) -> Signature {
    let item = Sort::Id { given_in: vec!["POST /items .id".to_owned()], unknown: Value::Number(0) };
    let texts = ["name", "note"].map(|name| Parameter::new(name, Sort::Text(Vec::new())));
    Signature::with_parameters(
        Alphabet::new(inputs).unwrap(),
        [&texts[..], &[Parameter::new("item", item)]].concat(),
    )
    .unwrap()
}

/// A run of whole lines with their replies, in which ids are as the system has them.
pub(crate) fn run(signature: &Signature, steps: &[(&str, &str)]) -> Run {
    let mut naming = Naming::new(signature);
    let exchange = |(line, reply): &(&str, &str)| {
        let input = naming.input(signature.input(line).unwrap());
        Exchange { output: naming.output(input.template, reply), input }
    };
    let exchanges: Vec<Exchange> = steps.iter().map(exchange).collect();
    Run { test: Step::all_of(exchanges.iter().map(|exchange| exchange.input.clone())), exchanges }
}
