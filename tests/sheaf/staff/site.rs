//! The site's settings and thesauri.

use crate::support::Workspace;

#[test]
fn the_form_changes_only_its_own_keys_and_shows_no_others() {
    let workspace = Workspace::new();
    let before = workspace
        .read("sheaf.toml")
        .replace("[notify]", "# Ours\n[notify]\nwebhook = \"https://chat.example/secret\"");
    workspace.write("sheaf.toml", &before);
    let server = workspace.serve();
    let mut ada = workspace.signed_in(&server, &["ada"]);
    ada.open("/staff/site")
        .press("Save", &[("site.name", "Coast \"Libraries\""), ("usage.keep_months", "0")]);
    ada.sees("[role=alert]", "1 to 120 months");
    assert!(ada.reply.text().contains("Coast &quot;Libraries") && !ada.reply.text().contains("secret"));
    assert_eq!(workspace.read("sheaf.toml"), before);

    ada.press("Save", &[("site.name", "Coast \"Libraries\""), ("time_zone", "Asia/Taipei"), ("contact", "")]);
    ada.sees(".brand", "Coast \"Libraries\"").sees("option[selected]", "Asia/Taipei");
    let saved = workspace.read("sheaf.toml");
    assert!(saved.contains("# Ours") && saved.contains("chat.example/secret"), "{saved}");

    ada.upload("/staff/site/logo", &[], "ours.svg", b"<svg xmlns='http://www.w3.org/2000/svg'/>");
    assert_eq!(ada.texts(".brand img").len(), 1);
}

#[test]
fn a_thesaurus_is_written_uploaded_and_removed() {
    let workspace = Workspace::new();
    workspace.add_file("hill", "hill.csv", "id,title\n1,Automobiles\n");
    workspace.ok(&["harvest"]);
    let server = workspace.serve();
    let mut ada = workspace.signed_in(&server, &["ada"]);
    let finds = |word| workspace.search(word)["total"] == 1;
    ada.open("/staff/site")
        .click("Thesauri")
        .click("Write a list")
        .press("Save", &[("text", "cars,automobiles\n")]);
    assert!(finds("cars") && !finds("wagen"));
    ada.open("/staff/thesauri").upload("/staff/thesauri", &[], "words.doc", b"wagen,automobiles\n");
    ada.sees("[role=alert]", "no kind of thesaurus");
    ada.upload("/staff/thesauri", &[], "../Wörter.csv", b"wagen,automobiles\n");
    assert_eq!(ada.texts(".entries a"), ["thesauri/synonyms.csv", "thesauri/worter.csv"]);
    ada.press("Delete this file", &[]);
    assert!(finds("wagen") && !finds("cars"));
}
