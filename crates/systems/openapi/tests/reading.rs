//! Descriptions in each version.

use coala_openapi::{Wishes, from_openapi};

const THREE: &str = r##"
openapi: 3.0.3
info: {title: "A \"bank\"\nstart = 'x'"}
servers: [{url: "https://{zone}.example.com/v2", variables: {zone: {default: eu}}}]
security: [{key: []}]
paths:
  /accounts:
    post:
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Account"}}}}
      responses:
        201:
          links: {own: {operationId: show, parameters: {no: "$response.body#/made/number"}}}
  /accounts/{no}:
    parameters: [{name: "no", in: path, required: true, schema: {type: string, format: uuid}}]
    get: {operationId: show, parameters: [{name: view, in: query, required: true, schema: {enum: [short, long]}}]}
    head: {}
  /transfers:
    post:
      tags: [money]
      requestBody:
        content:
          application/json:
            schema:
              required: [from, toAccountId, amount]
              properties: {amount: {type: integer, minimum: 0, exclusiveMinimum: true, maximum: 4}}
  /photos: {post: {requestBody: {content: {image/png: {}}}}}
  /far: {post: {requestBody: {$ref: "other.yaml#/Far"}}}
  /loop: {post: {requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Loop"}}}}}}
  /test/reset: {post: {}}
components:
  securitySchemes: {key: {type: apiKey, in: header, name: X-Api-Key}}
  schemas:
    Loop: {required: [next], properties: {next: {$ref: "#/components/schemas/Loop"}}}
    Account:
      allOf:
        - {required: [id, owner], properties: {id: {readOnly: true}, owner: {type: string, format: email}}}
        - {required: [joint], properties: {joint: {type: [boolean, "null"]}, note: {type: string}}}
"##;

const TWO: &str = r##"{"swagger": "2.0", "host": "localhost:9", "basePath": "/api", "paths": {
  "/users": {"post": {"parameters": [{"in": "formData", "name": "username", "required": true, "type": "string"}]}},
  "/users/{username}/boxes": {"post": {"parameters": [{"in": "body", "name": "b", "schema": {"properties": {"label": {}}}}],
    "responses": {"201": {"schema": {"properties": {"data": {"$ref": "#/definitions/Box"}}}}}}},
  "/boxes/{box-id}": {"delete": {"parameters": [{"in": "path", "name": "box-id", "type": "integer"}]}}},
  "definitions": {"Box": {"properties": {"boxId": {}}}}}"##;

fn assert_has(text: &str, lines: &[&str]) {
    lines.iter().for_each(|line| {
        assert!(text.lines().any(|written| written.trim().starts_with(line)), "no {line} in\n{text}")
    });
}

#[test]
fn links_and_schemas_give_ids_and_fields_and_the_rest_is_listed() {
    let draft = from_openapi(THREE, &Wishes::default()).unwrap();
    assert_has(
        &draft.text,
        &[
            r#"reset = ["POST /test/reset"]"#,
            r#"'POST /accounts {"joint": {joint}, "owner": "{owner}@example.com"}',"#,
            r#""GET /accounts/{account}?view={view}","#,
            r#"'POST /transfers {"from": "{account}", "toAccountId": "{account}", "amount": {amount}}',"#,
            r#"base = "http://127.0.0.1:8000/v2""#,
            r#"headers = { "X-Api-Key" = "${API_KEY}" }"#,
            r#"account = { given_in = ["POST /accounts .made.number"], unknown = "00000000-"#,
            "amount = { range = [1, 4] }",
            r#"view = ["short", "long"]"#,
        ],
    );
    assert!(!draft.text.contains("\nstart"));
    let left_out: Vec<&str> = draft.left_out.iter().map(|(operation, _)| operation.as_str()).collect();
    assert_eq!(left_out, ["HEAD /accounts/{no}", "POST /far", "POST /loop", "POST /photos"]);
}

#[test]
fn swagger_has_its_bodies_among_its_parameters() {
    assert_has(
        &from_openapi(TWO, &Wishes::default()).unwrap().text,
        &[
            r#""POST /users username={user}","#,
            r#"'POST /users/{user}/boxes {"label": "{label}"}',"#,
            r#"base = "http://localhost:9/api""#,
            r#"box = { given_in = ["POST /users/{user}/boxes .data.boxId"], unknown = "999999" }"#,
        ],
    );
}

#[test]
fn only_takes_paths_methods_names_and_tags() {
    for (pattern, inputs) in [
        ("/accounts", Some(3)),
        ("/accounts$", Some(2)),
        ("POST /acc*", Some(2)),
        ("show", Some(1)),
        ("money", Some(1)),
        ("/acc", None),
    ] {
        let mut wishes = Wishes::default();
        wishes.only.push(pattern.to_owned());
        assert_eq!(from_openapi(THREE, &wishes).ok().map(|draft| draft.inputs), inputs, "{pattern}");
    }
    assert!(
        ["", "[]", "{", "openapi: 4", "a: [b"]
            .iter()
            .all(|text| from_openapi(text, &Wishes::default()).is_err())
    );
}

#[test]
fn each_awkward_description_gives_inputs_that_fit_it() {
    let cases: [(&str, &[&str]); 17] = [
        (
            "compose",
            &[
                r#"'POST /c {"kind": "cat"}'"#,
                r#"'POST /d {"name": "{name}", "children": []}'"#,
                "n = { range = [50, 58] }",
            ],
        ),
        (
            "create",
            &[
                r#"'POST /rooms {"houseId": {house}}'"#,
                r#"box = { given_in = ["POST /boxes/create .id"]"#,
                r#"room = { given_in = ["POST /rooms .id"]"#,
            ],
        ),
        (
            "examples",
            &[
                r#""GET /c?at=2020-01-01T00:00:00%2B02:00&op=a%26b%23c""#,
                r#"code = ["EUR""#,
                r#"zip = ["12345""#,
            ],
        ),
        (
            "from_to",
            &[r#"'POST /bookings {"from": "2031-02-03", "to": "2031-02-03", "source": "{source}"}'"#],
        ),
        ("headers", &[r#""GET /a\nX-API-Version: 2""#]),
        (
            "links",
            &[
                r#"hs = { given_in = ["POST /mk3 X-Id"]"#,
                r#""GET /status?job={job}""#,
                r#"thing = { given_in = ["POST /make .ref"]"#,
            ],
        ),
        ("multipart", &[r#""POST /notes title={title}\nContent-Type: multipart/form-data""#]),
        ("name_key", &[r#"'POST /boxes {"name": "{box}"}'"#, r#""GET /boxes/{box}""#]),
        (
            "numbers",
            &[
                r#"step = ["10", "15", "20"]"#,
                r#"blob = { text = true, encode = "base64" }"#,
                r#"page = { text = true, encode = "base64" }"#,
            ],
        ),
        ("numbers31", &[r#"'POST /a {"ratio": 0.5, "pair": [{pair}, {pair}], "n": null}'"#]),
        (
            "optional",
            &[
                r#"'PUT /me {"user": {"bio": "{bio}"}}'"#,
                r#"'POST /users {"admin": {admin}, "username": "{user}"}'"#,
            ],
        ),
        ("put_id", &[r#"'PUT /cats/{cat} {"id": {cat}, "name": "{name}"}'"#]),
        ("samehole", &[r#""GET /repos/{owner}/{repo}""#]),
        ("security", &[r#""GET /a\nAuthorization: Basic ${BASIC_AUTH}""#, r#""GET /b","#]),
        ("servers", &[r#""GET /api/v1/b""#, r#"base = "http://127.0.0.1:8000""#]),
        ("sw_consumes", &[r#""POST /o title={title}&pic=@small.txt\nContent-Type: multipart/form-data""#]),
        ("uuidpath", &[r#""PUT /docs/{doc}""#, r#"doc = [""#]),
    ];
    for (name, lines) in cases {
        let path = format!("{}/tests/descriptions/{name}.json", env!("CARGO_MANIFEST_DIR"));
        assert_has(
            &from_openapi(&std::fs::read_to_string(path).unwrap(), &Wishes::default()).unwrap().text,
            lines,
        );
    }
}

#[test]
fn yaml_may_repeat_an_alias_many_times() {
    let paths: String = (1..300).map(|number| format!("  /p{number}: *read\n")).collect();
    let text = format!("openapi: 3.0.0\npaths:\n  /p0: &read {{get: {{}}}}\n{paths}");
    assert_eq!(from_openapi(&text, &Wishes::default()).unwrap().inputs, 300);
}
