use super::tree::table;

#[test]
fn service_that_looks_like_a_broker_is_undecided() {
    let brokers = [
        "a: {image: 'someone/shop-rabbitmq:4.1-0', ports: ['127.0.0.1:5673:5672']}",
        "a: {image: someone/rabbitmq-server}",
        "a: {image: masstransit/rabbitmq}",
        "a: {image: heidiks/rabbitmq-delayed-message-exchange}",
        "rabbitmq: {image: '${BROKER}'}",
        "rabbit-1: {image: shop/bus, volumes: ['data:/var/lib/rabbitmq']}",
        "a: {image: shop/bus, command: rabbitmq-server}",
    ];
    let others = [
        "a: {image: kbudde/rabbitmq-exporter, ports: [5672]}",
        "rabbitmq: {image: haproxy, ports: [5672]}",
        "consumer: {image: shop/rabbitmq-demo, ports: [5672]}",
        "a: {image: shop/rabbitmq-orders}",
        "rabbitmq-worker: {image: '${APP}'}",
    ];
    for target in ["", "--target 4.3.5"] {
        table("== c.yml\nservices: {…}", target, &brokers.map(|service| (service, "3")));
    }
    table("== c.yml\nservices: {…}", "", &others.map(|service| (service, "none")));
}

#[test]
fn dockerfile_or_pod_that_looks_like_a_broker_is_undecided() {
    table(
        "== Dockerfile\n# For RabbitMQ.\nFROM …",
        "",
        &[
            ("shop/rabbitmq-tuned\nEXPOSE 5672", "3"),
            ("debian\nCMD [\"rabbitmq-server\"]", "3"),
            ("node\nEXPOSE 5672", "none"),
        ],
    );
    table(
        "== p.yml\nkind: Pod\nspec: {containers: [{name: a, ports: [{containerPort: 5672}], image: …}]}",
        "",
        &[("shop/tuned-rabbitmq", "3"), ("shop/rabbitmq-operator", "none")],
    );
}

#[test]
fn reviewed_image_is_the_official_one_with_its_plugin() {
    table(
        "== c.yml\nservices: {a: {image: 'heidiks/rabbitmq-delayed-message-exchange:4.0.2-management', …}}",
        "",
        &[("user: a", "0"), ("environment: [RABBITMQ_SSL_DEPTH=1]", "1 image-refusal@c.yml:1")],
    );
}
