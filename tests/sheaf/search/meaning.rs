//! Search by meaning. Most tests use a model of two ideas, the sea and baking, which has no layers.

use serde_json::json;

use super::{library, shelve, titles};
use crate::support::{Reply, Server, Workspace, wait_until};

const WORDS: [(&str, [f32; 4]); 8] = [
    ("[UNK]", [0.0; 4]),
    ("sea", [1.0, -1.0, 0.0, 0.0]),
    ("ocean", [1.0, -1.0, 0.0, 0.0]),
    ("meer", [1.0, -1.0, 0.0, 0.0]),
    ("tides", [1.0, -1.0, 0.1, -0.1]),
    ("bread", [0.0, 0.0, 1.0, -1.0]),
    ("brot", [0.0, 0.0, 1.0, -1.0]),
    ("baking", [0.1, -0.1, 1.0, -1.0]),
];
const SHELF: &[&str] = &["The sea", "Ocean tides | TY MAP", "Baking bread"];

fn model_file(name: &str) -> Option<Vec<u8>> {
    let vocabulary: serde_json::Map<_, _> =
        (0..).zip(WORDS).map(|(id, (word, _))| (word.to_owned(), json!(id))).collect();
    let text = match name {
        "config.json" => {
            json!({"model_type": "bert", "hidden_act": "gelu", "vocab_size": 8, "type_vocab_size": 1,
            "max_position_embeddings": 16, "hidden_size": 4, "intermediate_size": 4, "num_attention_heads": 1,
            "num_hidden_layers": 0, "layer_norm_eps": 1e-6})
        }
        "tokenizer.json" => json!({"version": "1.0", "added_tokens": [], "normalizer": {"type": "Lowercase"},
            "pre_tokenizer": {"type": "Whitespace"}, "model": {"type": "WordLevel", "vocab": vocabulary, "unk_token": "[UNK]"}}),
        "model.safetensors" => return Some(weights()),
        _ => return None,
    };
    Some(text.to_string().into_bytes())
}

fn weights() -> Vec<u8> {
    let (mut header, mut data) = (serde_json::Map::new(), Vec::new());
    for (name, shape, numbers) in [
        ("word_embeddings.weight", vec![8, 4], WORDS.map(|(_, vector)| vector).concat()),
        ("position_embeddings.weight", vec![16, 4], vec![0.0; 64]),
        ("token_type_embeddings.weight", vec![1, 4], vec![0.0; 4]),
        ("LayerNorm.weight", vec![4], vec![1.0; 4]),
        ("LayerNorm.bias", vec![4], vec![0.0; 4]),
    ] {
        let offsets = [data.len(), data.len() + 4 * numbers.len()];
        header.insert(
            format!("embeddings.{name}"),
            json!({"dtype": "F32", "shape": shape, "data_offsets": offsets}),
        );
        data.extend(numbers.into_iter().flat_map(f32::to_le_bytes));
    }
    let header = json!(header).to_string().into_bytes();
    [&(header.len() as u64).to_le_bytes()[..], &header, &data].concat()
}

fn name_model(workspace: &Workspace, model: &str) {
    workspace
        .write("sheaf.toml", format!("{}\n[meaning]\nmodel = \"{model}\"\n", workspace.read("sheaf.toml")));
}

fn with_model(shelf: &[&str]) -> Workspace {
    let workspace = library(shelf);
    for name in ["config.json", "tokenizer.json", "model.safetensors"] {
        workspace.write(&format!("model/{name}"), model_file(name).unwrap());
    }
    name_model(&workspace, "model");
    workspace
}

#[test]
fn words_of_another_language_find_by_meaning_within_the_filters() {
    let workspace = with_model(SHELF);
    assert_eq!(titles(&workspace.search("sea")), ["The sea"], "search works before there are vectors");
    assert!(workspace.ok(&["status"]).contains("Search by meaning is 3 changes behind"));
    assert_eq!(workspace.ok(&["embed"]).trim(), "3 publications embedded");

    let answer = workspace.search("meer");
    assert_eq!(titles(&answer), ["The sea", "Ocean tides"]);
    assert_eq!([&answer["approximate"]["by_meaning"], &answer["hits"][0]["by_meaning"]], [true, true]);
    assert_eq!(titles(&workspace.search("ocean")), ["Ocean tides", "The sea"], "the known item stays first");
    assert_eq!(
        titles(&workspace.json(&["search", "--json", "meer", "--filter", "type=map"])),
        ["Ocean tides"]
    );
    assert_eq!(workspace.json(&["search", "--json", "--no-spelling", "meer"])["total"], 0);
    assert_eq!(workspace.search("title:meer")["total"], 0);
}

#[test]
fn a_night_costs_only_its_changes_and_a_server_follows_by_itself() {
    let workspace = with_model(SHELF);
    workspace.ok(&["embed"]);
    shelve(&workspace, "main", &["The sea", "Baking bread", "Bread"]);
    assert_eq!(workspace.ok(&["embed"]).trim(), "1 publication embedded");
    assert_eq!(titles(&workspace.search("meer")), ["The sea"]);

    let server = workspace.serve();
    shelve(&workspace, "other", &["Tides"]);
    wait_until("the new record has a vector", || server.get("/api/v1/search?q=meer").json()["total"] == 2);
    let sea = server.get("/api/v1/search?q=title:sea").json()["hits"][0]["publication"]
        .as_str()
        .unwrap()
        .to_owned();
    assert_eq!(titles(&server.get(&format!("/api/v1/publications/{sea}/similar")).json()), ["Tides"]);
}

#[test]
fn a_model_is_downloaded_once_and_only_when_asked_for() {
    let hub = Server::start(|request| {
        match request.path.strip_prefix("/lab/tiny/resolve/main/").and_then(model_file) {
            Some(bytes) => Reply::new(200, bytes),
            None => Reply::new(404, ""),
        }
    });
    let mut workspace = library(SHELF);
    workspace.set_env("HF_ENDPOINT", &hub.url);
    workspace.run(&["embed"]).says(2, &["[meaning]"]);
    name_model(&workspace, "lab/tinny");
    workspace.run(&["embed"]).says(1, &["config.json", "lab/tinny", "404"]);
    workspace.write("sheaf.toml", workspace.read("sheaf.toml").replace("tinny", "tiny"));
    hub.take_requests();
    assert_eq!((workspace.search("brot")["total"].as_u64(), hub.take_requests().len()), (Some(0), 0));
    workspace.ok(&["embed"]);
    workspace.ok(&["embed"]);
    assert_eq!((titles(&workspace.search("brot")), hub.take_requests().len()), (vec!["Baking bread"], 5));
}

#[test]
fn a_damaged_model_is_named_and_search_goes_by_words() {
    let workspace = with_model(SHELF);
    workspace.ok(&["embed"]);
    workspace.write("model/model.safetensors", "cut");
    workspace.run(&["embed"]).says(1, &["cannot use the model in", "model.safetensors"]);
    assert_eq!(titles(&workspace.search("sea")), ["The sea"]);
}

#[test]
#[ignore = "downloads a model of 90 MB"]
fn a_real_model_finds_a_topic_in_other_words() {
    let workspace = library(&["Raising puppies", "Sourdough at home", "Steam locomotives"]);
    name_model(&workspace, "sentence-transformers/all-MiniLM-L6-v2");
    workspace.ok(&["embed"]);
    assert_eq!(titles(&workspace.search("young dogs")), ["Raising puppies"]);
}
