//! `coala generate`.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Subcommand};
use coala_learn::generate::{
    Topology, cloud_ops, interleave, philosophers, producer_consumer, random, random_rules,
};
use coala_learn::{AnyModel, Specification, Target, Writing};

use crate::commands::convert::{Destination, target};
use crate::failure::{Failure, Status};

#[derive(Args)]
pub struct Generate {
    #[command(subcommand)]
    family: Family,
    /// The file to write; without it, model.json goes to stdout
    #[arg(short, long = "output", value_name = "OUT", global = true)]
    out: Option<PathBuf>,
    /// The format to write, where OUT's extension does not tell
    #[arg(long, value_name = "FORMAT", global = true, value_parser = target())]
    to: Option<Target>,
}

#[derive(Subcommand)]
enum Family {
    /// A cloud stack of containers, operating systems, servers and services
    #[command(after_help = "Example:\n  coala generate cloudops 1 1 3 -o cloudops.pnml")]
    Cloudops {
        /// The paper's W
        width: usize,
        /// The paper's C
        copies: usize,
        /// The paper's N
        services: usize,
    },
    /// Dining philosophers
    #[command(after_help = "Example:\n  coala generate philosophers 10 -o table.pnml")]
    Philosophers {
        /// How many sit at the table
        count: usize,
    },
    /// Producers and consumers around one buffer
    #[command(after_help = "Example:\n  coala generate producer-consumer 40 2 3 -o buffer.json")]
    ProducerConsumer {
        /// How many items the buffer holds
        capacity: usize,
        /// How many fill it
        #[arg(default_value_t = 1)]
        producers: usize,
        /// How many empty it
        #[arg(default_value_t = 1)]
        consumers: usize,
    },
    /// Random automata that share actions
    #[command(after_help = "Example:\n  coala generate random ring 5 --seed 7 -o ring.json")]
    Random {
        /// Which automata share actions
        #[arg(value_parser = topology())]
        topology: Topology,
        /// How many automata
        components: usize,
        /// Chooses the system
        #[arg(long, value_name = "N", default_value_t = 0)]
        seed: u64,
    },
    /// Random variables and rules, for a number of like clients
    #[command(after_help = "Example:\n  coala generate rules 4 --seed 7 -o program.rules")]
    Rules {
        /// How many clients
        clients: usize,
        /// A call that fails is refused, and gives no output
        #[arg(long)]
        refusals: bool,
        /// Chooses the system
        #[arg(long, value_name = "N", default_value_t = 0)]
        seed: u64,
    },
    /// Mealy machines side by side; input x of the second becomes m2_x
    #[command(after_help = "Example:\n  coala generate interleave a.dot b.dot --share reset -o both.json")]
    Interleave {
        /// The machines
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
        /// An input that keeps its name and goes to every machine that has it; may be given several times
        #[arg(long, value_name = "INPUT")]
        share: Vec<String>,
    },
}

fn topology() -> impl TypedValueParser<Value = Topology> {
    PossibleValuesParser::new(Topology::ALL.iter().map(|topology| topology.name())).try_map(|name| {
        Topology::ALL.iter().copied().find(|topology| topology.name() == name).ok_or("unknown")
    })
}

impl Generate {
    pub fn execute(self, json: bool) -> Result<Status, Failure> {
        let to = self.to.or(self.out.is_none().then_some(Target::Json));
        let out = self.out.unwrap_or_else(|| "-".into());
        let (destination, mut writing) = (Destination::new(&out, to)?, Writing::default());
        writing.title = "A generated system".to_owned();
        let model = match self.family {
            Family::Rules { clients, refusals, seed } => {
                let rules = random_rules(clients, !refusals, seed).map_err(Failure::usage)?;
                return destination.write(&AnyModel::from(rules).into(), &writing, json);
            }
            Family::Cloudops { width, copies, services } => cloud_ops(width, copies, services),
            Family::Philosophers { count } => philosophers(count),
            Family::ProducerConsumer { capacity, producers, consumers } => {
                producer_consumer(capacity, producers, consumers)
            }
            Family::Random { topology, components, seed } => random(topology, components, seed),
            Family::Interleave { files, share } => {
                let read = |file: &PathBuf| {
                    Specification::read(file, &Default::default())?.0.components(&writing.bounds)
                };
                interleave(&files.iter().map(read).collect::<Result<Vec<_>, _>>()?, &share)
            }
        };
        destination.write(&AnyModel::from(model.map_err(Failure::usage)?).into(), &writing, json)
    }
}
