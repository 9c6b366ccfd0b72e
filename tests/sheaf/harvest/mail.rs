//! Notices through a real SMTP server, aiosmtpd.

use std::process::Command;

use crate::support::{Running, Workspace};

#[test]
#[cfg_attr(not(test_peers), ignore = "needs openssl and aiosmtpd; set SHEAF_TEST_PEERS=1")]
fn a_notice_goes_over_tls_with_a_sign_in_and_is_sent_again_after_a_refusal() {
    for security in ["starttls", "tls"] {
        let mut workspace = Workspace::new();
        let certify = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -keyout key.pem \
             -out certificate.pem -addext subjectAltName=DNS:localhost -addext basicConstraints=critical,CA:false";
        let root = workspace.root().to_owned();
        assert!(
            Command::new("openssl")
                .args(certify.split(' '))
                .current_dir(&root)
                .output()
                .unwrap()
                .status
                .success()
        );
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/peers/smtp_server.py");
        let mut command = Command::new("python3");
        let server =
            Running::start(command.args([script, security, "certificate.pem", "key.pem"]).current_dir(&root));
        let server = server.listening("Listening");
        let letters = || {
            Vec::from_iter(
                server.log().lines().filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok()),
            )
        };

        let port = server.url.rsplit(':').next().unwrap();
        workspace.write(
            "sheaf.toml",
            format!(
                "[site]\naddress = \"https://catalog.example.org\"\n[notify]\nemail = \"staff@example.org\"\n[mail]\n\
                 server = \"localhost\"\nport = {port}\nsecurity = \"{security}\"\nfrom = \"sheaf@example.org\"\n\
                 username = \"sheaf\"\npassword_env = \"MAIL_PASSWORD\""
            ),
        );
        workspace.add_file("harbour", "empty.csv", "");
        workspace.set_env("MAIL_PASSWORD", "wrong");
        workspace.run(&["harvest"]).says(1, &["could not be sent", "certificate"]);
        workspace.set_env("SSL_CERT_FILE", root.join("certificate.pem").to_str().unwrap());
        workspace.run(&["harvest"]).says(1, &["could not be sent", "535"]);
        assert!(letters().is_empty());

        workspace.set_env("MAIL_PASSWORD", "quiet harbour");
        workspace.run(&["harvest"]).says(1, &[]);
        let [letter] = &letters()[..] else { panic!("{}", server.log()) };
        let text = letter["text"].as_str().unwrap();
        assert_eq!(letter["greeting"], "catalog.example.org");
        assert!(
            text.contains("MIME-Version: 1.0")
                && text.contains("@catalog.example.org>\r\n")
                && text.contains("Date: "),
            "{text}"
        );
    }
}
