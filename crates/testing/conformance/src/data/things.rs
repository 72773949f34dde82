//! The things that a service's inputs make and name, as far as their text suggests. Tests decide whether that is so.

use coala_signature::{Request, Signature, Sort, client_of};

/// The signs that an input makes the thing whose name it is sent, the surest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Sign {
    /// `POST /orgs {"name": "{org}"}` beside `/orgs/{org}`.
    PostedToItsCollection,
    /// `POST /user/repos {"name": "{repo}"}` beside `/repos/demo/{repo}`.
    PostedToANamesake,
    /// `POST /users {"name": "{user}"}` beside `PUT /boards/{board}/members/{user}`, which is then only a link.
    PostedOutside,
    /// `PUT /slots/{slot}`.
    WrittenAtItsPath,
    /// `POST /wiki/new {"title": "{page}"}` beside `/wiki/page/{page}`.
    PostedBeside,
}

/// For each parameter that names a thing, the inputs that make one.
pub struct Things {
    signature: Signature,
    /// For each input, the segments of its path. An input of another protocol has none.
    paths: Vec<Vec<String>>,
    makers: Vec<Vec<usize>>,
}

fn path(signature: &Signature, input: usize) -> Vec<String> {
    let name = &signature.inputs().names()[input];
    let target = client_of(name).map_or(name.as_str(), |(_, rest)| rest).split(' ').nth(1);
    let path = target
        .filter(|_| Request::new(signature, input).is_http())
        .and_then(|target| target.split('?').next());
    path.unwrap_or("").split('/').filter(|segment| !segment.is_empty()).map(str::to_owned).collect()
}

impl Things {
    /// Those of a service with these inputs.
    pub fn of(signature: &Signature) -> Self {
        let paths = (0..signature.inputs().len()).map(|input| path(signature, input)).collect();
        let mut things = Self { signature: signature.clone(), paths, makers: Vec::new() };
        things.makers =
            (0..signature.parameters().len()).map(|parameter| things.find_makers(parameter)).collect();
        things
    }

    /// Those of one part of a service. It may lack the paths that show where a thing is made, but it follows that input.
    pub fn of_part(signature: &Signature, followed: &[usize]) -> Self {
        let mut things = Self::of(signature);
        for parameter in
            (0..things.makers.len()).filter(|&parameter| !signature.parameters()[parameter].is_id())
        {
            let names_it = |input: usize| {
                things.paths[input].iter().any(|segment| things.parameter_in(segment) == Some(parameter))
            };
            let posts_it = |&input: &usize| {
                things.request(input).verb == "POST"
                    && things.holes(input).contains(&parameter)
                    && !names_it(input)
            };
            let is_unmade =
                things.makers[parameter].iter().all(|&maker| names_it(maker) && !followed.contains(&maker));
            let is_named = (0..things.paths.len()).any(names_it);
            if let Some(maker) = followed.iter().copied().find(posts_it).filter(|_| is_unmade && is_named) {
                things.makers[parameter] = vec![maker];
            }
        }
        things
    }

    /// The inputs and their parameters.
    pub fn signature(&self) -> &Signature {
        &self.signature
    }

    /// The segments of the path of `input`.
    pub fn path(&self, input: usize) -> &[String] {
        &self.paths[input]
    }

    /// The verb and the holes of `input`.
    pub fn request(&self, input: usize) -> Request<'_> {
        Request::new(&self.signature, input)
    }

    /// Whether every input is a request of HTTP.
    pub fn are_on_http(&self) -> bool {
        (0..self.paths.len()).all(|input| self.request(input).is_http())
    }

    /// The inputs that make a thing of `parameter`, the plainest first.
    pub fn makers(&self, parameter: usize) -> &[usize] {
        &self.makers[parameter]
    }

    /// Whether `input` is among the makers of any parameter.
    pub fn makes_something(&self, input: usize) -> bool {
        self.makers.iter().any(|makers| makers.contains(&input))
    }

    /// The parameter whose thing `input` is about: the one in the last segment of its path.
    pub fn subject(&self, input: usize) -> Option<usize> {
        self.parameter_in(self.paths[input].last()?)
    }

    /// The parameter whose thing `input` deletes.
    pub fn deleted_by(&self, input: usize) -> Option<usize> {
        self.subject(input).filter(|_| self.request(input).is_taking())
    }

    /// The holes of `input` that name a thing which must be there, each with its parameter.
    pub fn needs(&self, input: usize) -> impl DoubleEndedIterator<Item = (usize, usize)> {
        let holes = self.holes(input).iter().copied().enumerate();
        holes.filter(move |&(_, parameter)| {
            !self.makers[parameter].is_empty() && !self.makers[parameter].contains(&input)
        })
    }

    pub(super) fn holes(&self, input: usize) -> &[usize] {
        self.signature.templates()[input].holes()
    }

    fn parameter_in(&self, segment: &str) -> Option<usize> {
        self.signature.parameter_of(segment.split_once('{')?.1.split_once('}')?.0)
    }

    fn find_makers(&self, parameter: usize) -> Vec<usize> {
        let inputs = 0..self.paths.len();
        match self.signature.parameters()[parameter].sort {
            Sort::Id { .. } => {
                let gives = |&input: &usize| self.signature.given_by(input).contains(&parameter);
                let mut givers: Vec<_> =
                    inputs.filter(gives).filter(|&input| !self.holes(input).contains(&parameter)).collect();
                givers.sort_by_key(|&input| self.request(input).is_read());
                givers
            }
            Sort::Text(_) | Sort::Integer(_) => {
                let homes = self.homes(parameter);
                let signed = |input: usize| {
                    let request = self.request(input);
                    Some((
                        self.sign(input, parameter, &homes)?,
                        request.target.len(),
                        request.verb != "POST",
                        input,
                    ))
                };
                let Some((sign, .., first)) = inputs.clone().filter_map(signed).min() else {
                    return Vec::new();
                };
                let is_variant = |&input: &usize| {
                    self.paths[input] == self.paths[first]
                        && self.request(input).verb == self.request(first).verb
                        && self.sign(input, parameter, &homes) == Some(sign)
                };
                inputs.filter(is_variant).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The beginnings of paths after which `parameter` stands.
    fn homes(&self, parameter: usize) -> Vec<&[String]> {
        let is_it = |segment: &String| self.parameter_in(segment) == Some(parameter);
        self.paths.iter().filter_map(|path| Some(&path[..path.iter().position(is_it)?])).collect()
    }

    fn is_put(&self, parameter: usize) -> bool {
        (0..self.paths.len())
            .any(|input| self.request(input).verb == "PUT" && self.subject(input) == Some(parameter))
    }

    /// Whether `path` names a thing that `input` does not.
    fn has_another_parent(&self, path: &[String], input: usize) -> bool {
        let mut parents = path.iter().filter_map(|segment| self.parameter_in(segment));
        parents.any(|parent| !self.holes(input).contains(&parent))
    }

    fn sign(&self, input: usize, parameter: usize, homes: &[&[String]]) -> Option<Sign> {
        let request = self.request(input);
        let path = &self.paths[input];
        // One that names two is a rename.
        if homes.is_empty()
            || self.holes(input).iter().filter(|&&hole| hole == parameter).count() != 1
            || !["POST", "PUT"].contains(&request.verb)
        {
            return None;
        }
        if path.iter().any(|segment| self.parameter_in(segment) == Some(parameter)) {
            return (self.subject(input) == Some(parameter)).then_some(Sign::WrittenAtItsPath);
        }
        if homes.contains(&&path[..]) {
            Some(Sign::PostedToItsCollection)
        } else if self.subject(input).is_some() || request.verb == "PUT" {
            None
        } else if path.last().is_some_and(|last| homes.iter().any(|home| home.contains(last))) {
            Some(Sign::PostedToANamesake)
        } else if self.is_put(parameter) && homes.iter().all(|home| self.has_another_parent(home, input)) {
            Some(Sign::PostedOutside)
        } else {
            let parent = &path[..path.len().saturating_sub(1)];
            homes
                .iter()
                .any(|home| home.starts_with(parent) && home.len() <= path.len())
                .then_some(Sign::PostedBeside)
        }
    }
}

#[cfg(test)]
mod tests {
    use coala_signature::Alphabet;

    use super::*;

    #[test]
    fn a_thing_is_made_where_its_name_is_posted_or_its_id_handed_out() {
        let inputs = [
            "PUT /starred/{repo}",
            r#"POST /user/repos {"name": "{repo}"}"#,
            r#"POST /user/repos {"name": "{repo}", "note": "{note}"}"#,
            r#"POST /repos/me/{repo}/issues {"note": "{note}"}"#,
            "PUT /repos/me/{repo}/topics/{topic}",
            "DELETE /repos/me/{repo}/issues/{issue}",
        ];
        let issue = serde_json::json!({"given_in": ["POST /repos/me/{repo}/issues .id"], "unknown": "0"});
        let parameters = serde_json::json!({"issue": issue, "note": "text", "repo": "text", "topic": "text"});
        let things = Things::of(&Signature::declared(Alphabet::new(inputs).unwrap(), &parameters).unwrap());
        assert_eq!(things.makers, [vec![3], vec![], vec![1, 2], vec![4]]);
        assert_eq!(things.needs(5).collect::<Vec<_>>(), [(0, 2), (1, 0)]);
        assert_eq!(things.deleted_by(5), Some(0));
    }

    #[test]
    fn in_a_part_a_thing_is_made_by_the_input_that_is_followed_and_not_by_a_link_to_it() {
        let inputs = ["PUT /blocks/{user}", r#"POST /admin/users {"name": "{user}", "mail": "{mail}"}"#];
        let parameters = serde_json::json!({"mail": "text", "user": "text"});
        let signature = Signature::declared(Alphabet::new(inputs).unwrap(), &parameters).unwrap();
        assert_eq!(Things::of_part(&signature, &[]).makers, [vec![], vec![0]]);
        assert_eq!(Things::of_part(&signature, &[1]).makers, [vec![], vec![1]]);
    }

    #[test]
    fn a_name_that_is_posted_without_its_parent_does_not_lie_within_that() {
        let makers = |post: &str| {
            let inputs = Alphabet::new(["PUT /boards/{board}/members/{user}", post]).unwrap();
            let parameters = serde_json::json!({"board": "text", "user": "text"});
            Things::of(&Signature::declared(inputs, &parameters).unwrap()).makers[1].clone()
        };
        assert_eq!(makers(r#"POST /people {"name": "{user}"}"#), [1]);
        assert_eq!(makers(r#"POST /notices {"board": "{board}", "to": "{user}"}"#), [0]);
    }

    #[test]
    fn neither_a_rename_nor_a_put_beside_a_post_makes_a_thing() {
        let inputs = [r#"POST /keys/{key} {"name": "{key}"}"#, "PUT /keys/{key}", "POST /keys/{key}"];
        let parameters = serde_json::json!({"key": "text"});
        let things = Things::of(&Signature::declared(Alphabet::new(inputs).unwrap(), &parameters).unwrap());
        assert_eq!(things.makers, [vec![2]]);
    }
}
