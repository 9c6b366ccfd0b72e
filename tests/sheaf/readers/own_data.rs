use super::*;

const FILE: &str = "% Thesis, chapter 2\n@preamble{\"\\newcommand{\\noop}[1]{}\"}\n@string{qp = \"Quay Press\"}\n\n\
    @book{abara, author = {Abara, Ngozi}, title = {Tides of winter}, year = 1990, publisher = qp,\n  \
    abstract = {Read it twice}, keywords = {floes; thaw}}\n\n@comment{Ask for this one}\n\
    @book{berg, author = {Berg, Lars}, title = {Tides and ice in northern seas}, year = 2008, publisher = {Fjord}}\n% end\n";

fn empty_list(reader: &mut Visitor) -> String {
    reader.open("/account").press("Create the list", &[("name", "Mine"), ("audience", "public")]);
    attribute(reader, "form[enctype]", "action").replace("/account", "").replace("/import", "")
}

fn download(reader: &mut Visitor, list: &str, format: &str) -> String {
    reader.open(&format!("{list}/export?format={format}")).reply.text()
}

#[test]
fn a_bibtex_file_comes_back_whole_and_an_edited_one_updates_it() {
    let site = Site::new("open");
    let mut pat = site.reader("pat");
    let list = empty_list(&mut pat);
    import(&mut pat, &list, FILE).sees(".tally", "Found in the catalog: 1");
    assert_eq!(download(&mut pat, &list, "bibtex"), FILE);
    assert!(!download(&mut site.stranger(), &list, "bibtex").contains("chapter 2"));
    pat.open(&format!("/account{list}/import")).sees(".tally", "own references: 1");

    let edited =
        FILE.replace('\n', "\r\n").replace("year = 2008", "year = 2009").replace("chapter 2", "chapter 3");
    import(&mut pat, &list, &edited)
        .sees(".tally", "Updated by their keys: 1")
        .sees(".tally", "Already in the list: 1");
    assert_eq!(download(&mut pat, &list, "bibtex"), edited);

    let namesake = "@book{berg, author = {Holm, Eva}, title = {Letters}}\n";
    import(&mut pat, &list, namesake).sees(".tally", "own references: 1");
    assert_eq!(download(&mut pat, &list, "bibtex"), edited + namesake);
    pat.open(&list).press("Remove", &[]);
    let rest = download(&mut pat, &list, "bibtex");
    assert!(rest.contains("@preamble") && !rest.contains("abara"), "{rest}");
}

#[test]
fn a_readers_abstract_and_keywords_are_in_every_format_and_only_for_the_reader() {
    let site = Site::new("open");
    let mut pat = site.reader("pat");
    let list = empty_list(&mut pat);
    import(&mut pat, &list, FILE).open(&list).sees(".own-fields", "Read it twice");
    let page = Html::parse_document(&pat.reply.text());
    let formats = Vec::from_iter(
        page.select(&Selector::parse(".download option").unwrap()).filter_map(|it| it.attr("value")),
    );
    assert!(formats.len() > 5);
    for format in formats {
        let own = download(&mut pat, &list, format);
        assert!(own.contains("Read it twice") && own.contains("floes"), "{format}: {own}");
        assert!(!download(&mut site.stranger(), &list, format).contains("Read it twice"), "{format}");
    }
}

#[test]
fn an_unmatched_entry_links_to_another_edition_and_is_matched_when_its_own_arrives() {
    let site = Site::new("open");
    let mut pat = site.reader("pat");
    let list = empty_list(&mut pat);
    import(&mut pat, &list, FILE).open(&list).sees(".hits", "not matched");
    let earlier = "old,Tides and ice in northern seas,\"Berg, Lars\",1971,Skerry House,\n";
    harvest(&site.workspace, "hill", &[earlier]);
    wait_until("the other edition is linked", || pat.open(&list).text(".hits").contains("another edition"));
    harvest(&site.workspace, "moor", &[NORTH]);
    wait_until("the entry is matched", || !pat.open(&list).text(".hits").contains("not matched"));
    assert!(pat.text(".hits").contains("moor") && !pat.text(".hits").contains("another edition"));
}

#[test]
fn saving_says_so_at_the_hit() {
    let site = Site::new("open");
    let mut pat = site.reader("pat");
    pat.open("/search?q=orchard").click("Save").press("Save to the new list", &[("name", "Later")]);
    assert_eq!(pat.texts(".message"), pat.texts("#hit-p2 .message"));
    pat.sees(".message", "Saved to “Later”");
}

#[test]
fn an_invitation_is_shown_once_listed_and_withdrawn() {
    let site = Site::new("open");
    let (mut pat, mut kim) = (site.reader("pat"), site.reader("kim"));
    pat.open("/account/groups").press("Create the group", &[("name", "Seminar")]);
    let group = attribute(&pat, "form[action$=invite]", "action").replace("/invite", "");
    let invitation = secret_link(pat.press("Invite someone", &[]));
    assert_eq!((pat.open(&group).texts(".invitations li").len(), pat.texts(".secret-link").len()), (1, 0));
    pat.press("Withdraw", &[]).sees(".message", "no longer works");
    assert_eq!(kim.open(&invitation).reply.status, 410);

    let audience = format!("group-{}", group.rsplit('/').next().unwrap());
    let shared = list(&mut pat, "Ours", &audience);
    site.stranger()
        .open(&shared)
        .sees("h1", "Sign in")
        .press("Sign in", &[("name", "pat"), ("password", PASSWORD)])
        .sees("h1", "Ours");
    assert_eq!(kim.open(&shared).reply.status, 404);
}

#[test]
fn staff_see_and_withdraw_invitations_to_register() {
    let site = Site::new("invitation");
    let mut ada = site.workspace.signed_in(&site.server, &["ada"]);
    let invitation = secret_link(ada.open("/staff/readers").press("Invite someone", &[]));
    ada.sees(".invitations", "From ada").press("Withdraw", &[]);
    assert_eq!(site.stranger().open(&invitation).reply.status, 410);
}

#[test]
fn a_reader_is_told_of_a_copy_in_the_union_and_it_goes_with_the_account() {
    let site = Site::new("open");
    let (mut pat, mut ada) = (site.reader("pat"), site.workspace.signed_in(&site.server, &["ada"]));
    site.confirm(&mut pat, "pat@example.org");
    let list = empty_list(&mut pat);
    import(&mut pat, &list, FILE);
    ada.open("/staff/readers/lists").press("Copy into the union", &[]);
    assert!(site.letter().contains("Staff have copied"));
    pat.open("/account").sees(".copied", "Mine");
    wait_until("the copy is harvested", || site.workspace.search("northern")["total"] == 1);

    pat.open(&list).press("Delete the list", &[]);
    pat.open("/account/settings").press("Delete", &[("current", PASSWORD)]);
    wait_until("the copy is gone", || site.workspace.search("northern")["total"] == 0);
    assert_eq!(std::fs::read_dir(site.workspace.root().join("lists")).unwrap().count(), 0);
    site.workspace.ok(&["check"]);
}
