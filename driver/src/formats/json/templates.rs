//! Turns the JSON of `surface`, `typed` and `anf` into their text, by a template for each form.
//!
//! | In a template | Stands for |
//! |---|---|
//! | `BODY` | The field `body`: a string, or a node |
//! | `BODY...`, `ARGUMENTS...,` | The items of a list, with anything after the dots between them |
//! | `=?VALUE` | `=` and the field, unless that is `null`. For a flag, just what is before the `?` |
//!
//! A template in parentheses is that of an expression, whose line is marked.

use terrace_ir::{Diagnostic, Span, declared::Result, deeper};

use super::{read::Writer, value::Json};

pub type Templates = &'static [(&'static str, &'static str)];

const SHARED: Templates = &[
    ("Binding", "NAME : TYPE"),
    ("Arm", "if CONDITION { BODY... }"),
    ("Catch", "catch BINDING { BODY... }"),
    ("Evaluate", "VALUE ;"),
    ("If", "ARMS...else else { OTHER... }"),
    ("Break", "break ?LABEL ;"),
    ("Return", "return ?VALUE ;"),
    ("Throw", "throw VALUE ;"),
    ("Try", "try { BODY... } CATCHES... finally { CLEANUP... }"),
    ("Yield", "yield ?VALUE ;"),
    (
        "Function",
        "fn NAME ?TYPE_PARAMETERS ( PARAMETERS..., ) ->?RESULT inline?IS_INLINE { BODY... }",
    ),
    ("Constant", "( VALUE )"),
    ("Variable", "( NAME )"),
    ("Apply", "( $tail?IS_TAIL $ OPERATION ( OPERANDS..., ) )"),
    ("Call", "( $tail?IS_TAIL FUNCTION ( ARGUMENTS..., ) )"),
    ("Sequence", "( do { BODY... ?VALUE } )"),
];

pub const SURFACE: Templates = &[
    ("Record", "KIND NAME ?TYPE_PARAMETERS extends?PARENT { MEMBERS... }"),
    ("Member", "NAME : TYPE ;"),
    ("Method", "fn NAME = FUNCTION ;"),
    ("Enumeration", "enum NAME { VALUES..., }"),
    ("Alias", "type NAME = RECORD ;"),
    ("Unit", "unit NAME uses ( USES..., ) library?IS_LIBRARY ;"),
    ("Let", "let NAME :?TYPE =?VALUE ;"),
    ("Assign", "PLACE = VALUE ;"),
    ("Update", "PLACE OPERATOR @?LINE VALUE ;"),
    ("Step", "PLACE OPERATOR ;"),
    ("Block", "{ BODY... }"),
    ("Labelled", "LABEL : { BODY... }"),
    ("Loop", "loop { BODY... }"),
    ("While", "while CONDITION { BODY... }"),
    ("For", "for { START... } CONDITION { STEP... } do { BODY... }"),
    ("ForEach", "for BINDING in SOURCE { BODY... }"),
    ("Continue", "continue ;"),
    ("TailCall", "return $tail VALUE ;"),
    ("Default", "( default [ TYPE ] )"),
    ("Unary", "( OPERATOR OPERAND )"),
    ("Binary", "( LEFT OPERATOR RIGHT )"),
    ("Field", "( OBJECT . NAME )"),
    ("Index", "( ARRAY [ INDEX ] )"),
    ("New", "( new TYPE )"),
    ("NewArray", "( new TYPE [ SIZES...][ ] )"),
    ("Instance", "( GENERIC . < TYPES..., > )"),
    ("Ascribe", "( ( VALUE : TYPE ) )"),
    ("Lambda", "( fn ( PARAMETERS..., ) ->?RESULT { BODY... } )"),
];

pub const TYPED: Templates = &[
    ("Let", "let NAME : TYPE = VALUE ;"),
    ("Assign", "NAME = VALUE ;"),
    ("Labelled", "LABEL : { BODY... }"),
    ("Loop", "LABEL : loop { BODY... }"),
    ("AssignPlace", "PLACE = VALUE ;"),
    ("ForEach", "LABEL : for BINDING in SOURCE { BODY... }"),
    ("And", "( LEFT && RIGHT )"),
    ("Or", "( LEFT || RIGHT )"),
    (
        "Lambda",
        "( fn [ RECORD ] NAME ( PARAMETERS..., ) -> RESULT with ( CAPTURES..., ) { BODY... } )",
    ),
];

/// Writes the text of a node, with each word on a line that points back into the JSON.
pub fn translate(node: &Json, own: Templates, outer: Span, out: &mut Writer) -> Result<()> {
    let mut templates = SHARED.iter().chain(own);
    let position = node.form(templates.clone().map(|row| row.0), outer)?;
    let (_, template) = templates.nth(position).expect("it was found there");
    let (place, mut words) = (node.place(outer), Vec::from_iter(template.split(' ')));
    let keys =
        template.split(|c: char| !c.is_uppercase() && c != '_').filter(|key| !key.is_empty());
    let keys = Vec::from_iter(keys.map(str::to_lowercase));
    node.check_spelling(&Vec::from_iter(keys.iter().map(String::as_str)))?;
    let mark = node.line().filter(|_| words[0] == "(").map(|line| format!("@{line}"));
    if let Some(mark) = &mark {
        words.insert(words.len() - 1, mark);
    }
    for word in words {
        let field = |name: &str| (name.to_lowercase(), node.get(&name.to_lowercase()));
        if let Some((name, between)) = word.split_once("...") {
            let (key, list) = field(name);
            for (index, item) in list.items(&key, place)?.iter().enumerate() {
                out.line_from(if index == 0 { "" } else { between }.into(), place);
                value(&key, item, own, place, out)?;
            }
        } else if let Some((prefix, name)) = word.split_once('?') {
            let (key, optional) = field(name);
            if !matches!(optional, Json::Null | Json::Bool(false)) {
                out.line_from(prefix.into(), place);
            }
            if !matches!(optional, Json::Null | Json::Bool(_)) {
                value(&key, optional, own, place, out)?;
            }
        } else if word.starts_with(char::is_uppercase) {
            let (key, required) = field(word);
            value(&key, required, own, place, out)?;
        } else {
            out.line_from(word.into(), place);
        }
    }
    Ok(())
}

fn value(key: &str, json: &Json, own: Templates, place: Span, out: &mut Writer) -> Result<()> {
    let text = match json {
        Json::Object(..) => return deeper(|| translate(json, own, place, out)),
        Json::Null => return Err(Diagnostic::new(place, format!("`{key}` is missing"))),
        Json::List(_) => return Err(Diagnostic::new(place, format!("`{key}` must be no list"))),
        Json::Text(text) => text.clone(),
        Json::Number(number) => number.to_string(),
        Json::Bool(truth) => truth.to_string(),
    };
    out.line_from(text, place);
    Ok(())
}
