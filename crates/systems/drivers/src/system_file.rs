//! A system file: how to start, reset and speak to a service, and what its inputs are.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use coala_lts_core::{Alphabet, Signature, Sort};
use coala_signature::{Masks, Selector, hazard};
use serde_json::{Map, Value as Json};
use toml::Spanned;

use crate::clients::Protocol;
use crate::file::encoding::Encoding;
use crate::file::layout::{Layout, Stamp, Text};
use crate::file::request::{Reading, Request};
use crate::file::secrets::Secrets;
use crate::file::{FileError, Flaw, duration};

const VERSION: i64 = 1;
const MAX_BYTES: usize = 1 << 20;
const ENCODE: &str = "encode";

/// A system that needs no adapter. [`Source::described`](crate::Source::described) makes it one to learn or to test.
pub struct SystemFile {
    pub(crate) path: PathBuf,
    title: Option<String>,
    description: Option<PathBuf>,
    pub(crate) start: Option<String>,
    pub(crate) reset: Option<Vec<Request>>,
    pub(crate) inputs: Vec<Request>,
    pub(crate) tick: Option<Duration>,
    pub(crate) signature: Signature,
    pub(crate) protocol: Protocol,
    pub(crate) masks: Masks,
    /// By the name of a parameter.
    pub(crate) encodings: BTreeMap<String, Encoding>,
    pub(crate) secrets: Secrets,
}

impl SystemFile {
    /// Reads the text of the file at `path`, from whose folder its commands start. `${NAME}` is taken from the environment.
    pub fn parse(text: &str, path: &Path) -> Result<Self, FileError> {
        Self::of(text, path).map_err(|flaw| flaw.located(text, path))
    }

    /// The inputs and parameters alone of such a file, which then needs no way to reach its system.
    pub fn parse_signature(text: &str, path: &Path) -> Result<Signature, FileError> {
        let read = |layout: Layout| signature(&layout, &requests(&layout, &layout.inputs, true, None)?);
        layout(text).and_then(read).map_err(|flaw| flaw.located(text, path))
    }

    /// Its inputs and their parameters. It has none if it leaves them to its `cmd`.
    pub fn signature(&self) -> &Signature {
        &self.signature
    }

    /// What its service is called, if it says so.
    pub fn title(&self) -> Option<&str> {
        self.title.as_deref()
    }

    /// The file with its service's OpenAPI description, if it names one.
    pub fn description(&self) -> Option<&Path> {
        self.description.as_deref()
    }

    /// A warning for each input that may harm what a web service holds, unless CoalA starts that itself.
    pub fn hazards(&self) -> Vec<String> {
        let is_listed = |name: &str| {
            self.signature.parameters().iter().any(|parameter| match &parameter.sort {
                _ if parameter.name != name => false,
                Sort::Text(listed) | Sort::Integer(listed) => !listed.is_empty(),
                _ => !parameter.is_id(),
            })
        };
        let warning = |input: &Request| {
            let path = self.path.display();
            let name = &input.name;
            let why = hazard(&input.name, is_listed)?;
            Some(format!(
                "{path}: `{name}` goes to a service that CoalA did not start, and {why}; drop it if that holds real data"
            ))
        };
        let is_foreign = self.start.is_none() && matches!(self.protocol, Protocol::Http(_));
        self.inputs.iter().filter(|_| is_foreign).filter_map(warning).collect()
    }

    pub(crate) fn folder(&self) -> &Path {
        folder_of(&self.path)
    }

    fn of(text: &str, path: &Path) -> Result<Self, Flaw> {
        let layout = layout(text)?;
        let protocol = Protocol::of(&layout, folder_of(path))?;
        let inputs = requests(&layout, &layout.inputs, true, Some(&protocol))?;
        if inputs.is_empty() && layout.cmd.is_none() {
            return Err(Flaw(
                None,
                "it has no inputs; list them as `inputs = [...]`, above the first [table]".to_owned(),
            ));
        }
        for mask in &layout.mask {
            regex::Regex::new(mask.as_ref()).map_err(|error| Flaw::at(mask, error))?;
        }
        Ok(Self {
            path: path.to_owned(),
            title: layout.title.clone(),
            description: layout.openapi.as_ref().map(|name| folder_of(path).join(name)),
            start: layout.start.clone().map(Spanned::into_inner),
            reset: layout
                .reset
                .as_deref()
                .map(|steps| requests(&layout, steps, false, Some(&protocol)))
                .transpose()?,
            signature: signature(&layout, &inputs)?,
            inputs,
            tick: layout.tick.as_ref().map(duration).transpose()?,
            masks: Masks {
                masks: layout.mask.iter().map(|mask| mask.as_ref().clone()).collect(),
                noise: layout.noise.clone(),
            },
            encodings: encodings(&layout)?,
            protocol,
            secrets: Secrets::named_in(text),
        })
    }
}

fn requests(
    layout: &Layout,
    texts: &[Text],
    has_holes: bool,
    protocol: Option<&Protocol>,
) -> Result<Vec<Request>, Flaw> {
    let declared = |name: &str| has_holes && layout.parameters.contains_key(name);
    let reading = Reading { has_holes, is_shell: layout.shell.is_some(), declared: &declared };
    let checked =
        |request: Request| protocol.map_or(Ok(()), |protocol| protocol.check(&request)).map(|()| request);
    texts
        .iter()
        .map(|text| {
            Request::new(text.as_ref(), reading).and_then(checked).map_err(|cause| Flaw::at(text, cause))
        })
        .collect()
}

fn encodings(layout: &Layout) -> Result<BTreeMap<String, Encoding>, Flaw> {
    let encoding = |(name, sort): (&String, &Spanned<Json>)| {
        let encoding = serde_json::from_value(sort.as_ref().get(ENCODE)?.clone());
        Some(encoding.map(|encoding| (name.clone(), encoding)).map_err(|error| Flaw::at(sort, error)))
    };
    layout.parameters.iter().filter_map(encoding).collect()
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn layout(text: &str) -> Result<Layout, Flaw> {
    if text.len() > MAX_BYTES {
        return Err(Flaw(None, format!("a system file may have at most {MAX_BYTES} bytes")));
    }
    match toml::from_str::<Stamp>(text)?.version.filter(|version| *version.as_ref() != VERSION) {
        Some(version) => Err(Flaw::at(
            &version,
            format!(
                "its version is {}, and this release reads version {VERSION}; upgrade CoalA",
                version.as_ref()
            ),
        )),
        None => Ok(toml::from_str(text)?),
    }
}

fn signature(layout: &Layout, inputs: &[Request]) -> Result<Signature, Flaw> {
    let mut parameters: Map<String, Json> =
        inputs.iter().flat_map(|input| &input.holes).map(|name| (name.clone(), "text".into())).collect();
    for (name, sort) in &layout.parameters {
        let mut declared = sort.as_ref().clone();
        declared.as_object_mut().map(|keys| keys.remove(ENCODE));
        // An id may be declared only so that replies can be compared.
        if parameters.insert(name.clone(), declared).is_none() && sort.as_ref().get("given_in").is_none() {
            let advice =
                if inputs.is_empty() { "list the inputs too" } else { "check its spelling, or drop it" };
            return Err(Flaw::at(sort, format!("no input has {{{name}}}; {advice}")));
        }
    }
    let blame = |error: coala_lts_core::Error| {
        let cause = error.to_string();
        let mut named = inputs.iter().zip(&layout.inputs);
        let parameter =
            layout.parameters.iter().find(|(name, _)| cause.starts_with(&format!("the parameter {name:?}")));
        let input = named.rfind(|(input, _)| cause.contains(&format!("{:?}", input.name)));
        Flaw(parameter.map(|(_, sort)| sort.span().start).or(input.map(|(_, text)| text.span().start)), cause)
    };
    let names = Alphabet::new(inputs.iter().map(|input| &input.name)).map_err(blame)?;
    let signature = Signature::declared(names, &parameters.into()).map_err(blame)?;
    for parameter in signature.parameters() {
        let Sort::Id { given_in, .. } = &parameter.sort else { continue };
        let is_idle = |text: &&String| {
            Selector::of_handout(text)
                .is_some_and(|selector| !inputs.iter().any(|input| selector.is_about(&input.name)))
        };
        if let (Some(idle), Some(sort)) =
            (given_in.iter().find(is_idle), layout.parameters.get(&parameter.name))
        {
            return Err(Flaw::at(
                sort,
                format!("no input begins like the given_in {idle:?}; copy an input's method and path"),
            ));
        }
    }
    Ok(signature)
}
