use std::path::Path;

use super::code::Code;
use super::{amazon, images, variables};
use crate::container::ManifestKind;

#[test]
fn any_mix_of_forms_is_read_and_keeps_its_lines() {
    let parts: Vec<_> = "\"|'|\"\"\"|\n|\r\n| |#|//|/*|*/|<!--|é|\\|${|}|{{ v }}|$|%s|=|:|(|)|,|;|rabbitmq|rabbitmq:|\
        3.13.7|image|RABBITMQ_VERSION|rabbitmq-server|erlang |testcontainers|new RabbitMqBuilder(|apt install |\
        engineType: rabbitmq|engineVersion: v|AWS::AmazonMQ::Broker| v:\n|DistributedApplication.AddRabbitMQ("
        .split('|')
        .collect();
    let mut random = fastrand::Rng::with_seed(22);
    for _ in 0..2_000 {
        let text: String =
            (0..random.usize(..30)).map(|_| parts[random.usize(..parts.len())]).collect();
        let name = ["a.py", "a.cs", "a.xml", "a.tf"][random.usize(..4)];
        let code = Code::new(name, Path::new(name), &text);
        assert_eq!(code.text.lines().count(), text.lines().count(), "{text:?}");
        let found = [
            images::in_source(&code, false),
            amazon::brokers(&code),
            variables::releases(&code, ManifestKind::Ansible),
            variables::images(&code, ManifestKind::Variable),
            variables::tools(&code),
        ];
        assert!(
            found.concat().iter().all(|it| (1..=text.lines().count()).contains(&it.at.line)),
            "{text:?}"
        );
    }
}
