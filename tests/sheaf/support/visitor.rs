//! Someone with a browser that keeps cookies and runs no scripts.

use std::collections::BTreeMap;

use scraper::{ElementRef, Html, Selector};

use super::{Reply, Running, Workspace, send};

#[derive(Clone)]
pub struct Visitor {
    origin: String,
    prefix: String,
    pub cookies: BTreeMap<String, String>,
    /// The last answer.
    pub reply: Reply,
}

impl Workspace {
    /// Makes an account with these arguments to `sheaf user add`, and gives its password.
    #[track_caller]
    pub fn add_user(&self, args: &[&str]) -> String {
        self.ok(&[&["user", "add"], args].concat()).trim().to_owned()
    }

    /// Makes an account, named by the first argument, and signs it in.
    #[track_caller]
    pub fn signed_in(&self, server: &Running, args: &[&str]) -> Visitor {
        let mut visitor = Visitor::new(server);
        assert_eq!(visitor.sign_in(args[0], &self.add_user(args)).reply.status, 200, "{}", server.log());
        visitor
    }
}

impl Visitor {
    pub fn new(server: &Running) -> Self {
        let url = url::Url::parse(&server.url).unwrap();
        let (origin, prefix) =
            (url.origin().ascii_serialization(), url.path().trim_end_matches('/').to_owned());
        Self { origin, prefix, cookies: BTreeMap::new(), reply: Reply::new(0, "") }
    }

    #[track_caller]
    pub fn sign_in(&mut self, name: &str, password: &str) -> &mut Self {
        self.open("/sign-in").press("Sign in", &[("name", name), ("password", password)])
    }

    /// Loads a path under the site's prefix, following redirects.
    pub fn open(&mut self, path: &str) -> &mut Self {
        self.send("GET", path, &[], b"").follow()
    }

    /// Follows the first link whose text starts with `text`.
    #[track_caller]
    pub fn click(&mut self, text: &str) -> &mut Self {
        let page = self.page();
        let link = page.select(&selector("a[href]")).find(|link| words(link).starts_with(text));
        let link = link.unwrap_or_else(|| panic!("no link {text:?} in: {}", self.text("body")));
        self.request("GET", link.attr("href").unwrap(), &[], b"").follow()
    }

    /// Presses the first button whose text starts with `text`, posting its form's hidden fields and `typed`.
    #[track_caller]
    pub fn press(&mut self, text: &str, typed: &[(&str, &str)]) -> &mut Self {
        let (page, buttons, hidden) = (self.page(), selector("button"), selector("input[type=hidden]"));
        let forms = selector("form[method=post]");
        let found =
            page.select(&buttons).filter(|button| words(button).starts_with(text)).find_map(|button| {
                let owns = |form: &scraper::ElementRef| match button.attr("form") {
                    Some(id) => form.attr("id") == Some(id),
                    None => button.ancestors().any(|above| above.id() == form.id()),
                };
                page.select(&forms).find(owns).map(|form| (form, button))
            });
        let (form, button) = found.unwrap_or_else(|| panic!("no button {text:?} in: {}", self.text("body")));
        let given = form.select(&hidden).chain([button]);
        let given = given.filter_map(|field| field.attr("name").zip(field.attr("value")));
        let given = given.filter(|field| typed.iter().all(|typed| typed.0 != field.0));
        let body = url::form_urlencoded::Serializer::new(String::new())
            .extend_pairs(given)
            .extend_pairs(typed)
            .finish();
        let action = button.attr("formaction").or(form.attr("action")).unwrap();
        self.request(
            "POST",
            action,
            &[("content-type", "application/x-www-form-urlencoded")],
            body.as_bytes(),
        )
        .follow()
    }

    /// Posts a file, after the page's CSRF token and some other fields.
    pub fn upload(&mut self, path: &str, fields: &[(&str, &str)], name: &str, bytes: &[u8]) -> &mut Self {
        let (token, mut body) = (self.csrf(), Vec::new());
        for (name, value) in [&[("csrf", token.as_str())], fields].concat() {
            body.extend(
                format!("--cut\r\nContent-Disposition: form-data; name=\"{name}\"\r\n\r\n{value}\r\n")
                    .bytes(),
            );
        }
        body.extend(
            format!("--cut\r\nContent-Disposition: form-data; name=\"file\"; filename=\"{name}\"\r\n\r\n")
                .bytes(),
        );
        body.extend([bytes, b"\r\n--cut--\r\n"].concat());
        self.send("POST", path, &[("content-type", "multipart/form-data; boundary=cut")], &body).follow()
    }

    /// One request to a path under the site's prefix, with this visitor's cookies.
    pub fn send(&mut self, method: &str, path: &str, headers: &[(&str, &str)], body: &[u8]) -> &mut Self {
        self.request(method, &format!("{}{path}", self.prefix), headers, body)
    }

    /// The text of everything on the page that a selector matches.
    pub fn texts(&self, css: &str) -> Vec<String> {
        self.page().select(&selector(css)).map(|element| words(&element)).collect()
    }

    pub fn text(&self, css: &str) -> String {
        self.texts(css).join(" | ")
    }

    /// Asserts that what a selector matches holds a phrase.
    #[track_caller]
    pub fn sees(&mut self, css: &str, phrase: &str) -> &mut Self {
        assert!(self.text(css).contains(phrase), "no {phrase:?} under {css} in: {}", self.text("main"));
        self
    }

    /// The CSRF token on the page.
    #[track_caller]
    pub fn csrf(&self) -> String {
        self.page().select(&selector("[name=csrf]")).next().unwrap().attr("value").unwrap().to_owned()
    }

    fn request(&mut self, method: &str, target: &str, headers: &[(&str, &str)], body: &[u8]) -> &mut Self {
        let cookies: Vec<_> = self.cookies.iter().map(|(name, value)| format!("{name}={value}")).collect();
        let url = format!("{}{}", self.origin, target.split('#').next().unwrap());
        self.reply = send(method, &url, &[headers, &[("cookie", &cookies.join("; "))]].concat(), body);
        for (_, line) in self.reply.headers.iter().filter(|header| header.0 == "set-cookie") {
            match line.split(';').next().unwrap().split_once('=').unwrap() {
                (name, "") => self.cookies.remove(name),
                (name, value) => self.cookies.insert(name.to_owned(), value.to_owned()),
            };
        }
        self
    }

    pub fn follow(&mut self) -> &mut Self {
        match self.reply.header("location").to_owned() {
            target if target.is_empty() => self,
            target => self.request("GET", &target, &[], b"").follow(),
        }
    }

    fn page(&self) -> Html {
        Html::parse_document(&self.reply.text())
    }
}

fn selector(css: &str) -> Selector {
    Selector::parse(css).unwrap()
}

fn words(element: &ElementRef) -> String {
    element.text().collect::<String>().split_whitespace().collect::<Vec<_>>().join(" ")
}
