//! A management API on loopback that lists connections and channels as RabbitMQ's does.

use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use crate::http::{response, serve};

/// A list of `len` items, each made when a page needs it.
pub(crate) struct List {
    pub(crate) len: usize,
    pub(crate) item: Box<dyn Fn(usize) -> Value + Send>,
}

impl List {
    pub(crate) fn of(items: impl Into<Vec<Value>>) -> Self {
        let items = items.into();
        Self { len: items.len(), item: Box::new(move |index| items[index].clone()) }
    }

    fn page(&self, target: &str) -> String {
        let number = |name: &str| -> usize {
            target
                .split(['?', '&'])
                .find_map(|pair| pair.strip_prefix(name))
                .unwrap()
                .parse()
                .unwrap()
        };
        let (page, size) = (number("page="), number("page_size="));
        if size > 500 || (page - 1) * size > self.len {
            return response("400 Bad Request", r#"{"error": "page_out_of_range"}"#);
        }
        let items: Vec<_> = ((page - 1) * size..self.len).take(size).map(&self.item).collect();
        let (items, count) = (Value::from(items), self.len.div_ceil(size));
        response("200 OK", &format!(r#"{{"page_count": {count}, "items": {items}}}"#))
    }
}

/// Takes a request's path and query, and may answer in the cluster's place.
pub(crate) type Proxy = Box<dyn Fn(&str) -> Option<String> + Send>;

pub(crate) struct Cluster {
    pub(crate) release: String,
    pub(crate) has_statistics: bool,
    pub(crate) connections: List,
    /// Open connections that the statistics lack.
    pub(crate) unlisted: usize,
    pub(crate) channels: List,
    pub(crate) in_use: Vec<&'static str>,
    pub(crate) queues: Value,
    pub(crate) proxy: Proxy,
}

pub(crate) struct Served {
    pub(crate) url: String,
    requests: Arc<Mutex<Vec<String>>>,
}

impl Served {
    /// The path and query of each request so far that starts with `/api/<start>`.
    pub(crate) fn asked(&self, start: &str) -> Vec<String> {
        let (requests, start) = (self.requests.lock().unwrap(), format!("/api/{start}"));
        requests.iter().filter(|target| target.starts_with(&start)).cloned().collect()
    }
}

pub(crate) fn connection(number: usize, product: &str, version: &str, frame_max: u64) -> Value {
    json!({"name": format!("10.0.0.5:{number} -> 10.0.0.1:5672"), "vhost": "shop", "user": "app",
        "peer_host": "10.0.0.5", "protocol": "AMQP 0-9-1", "frame_max": frame_max,
        "client_properties": {"product": product, "version": version}})
}

impl Cluster {
    pub(crate) fn on(release: &str) -> Self {
        Self {
            release: release.to_owned(),
            has_statistics: true,
            connections: List::of([]),
            unlisted: 0,
            channels: List::of([]),
            in_use: Vec::new(),
            queues: json!([]),
            proxy: Box::new(|_| None),
        }
    }

    pub(crate) fn with(self, connections: impl Into<Vec<Value>>) -> Self {
        Self { connections: List::of(connections), ..self }
    }

    /// Answers each request for `/api/<start>…` with `status` and `body`.
    pub(crate) fn answering(self, start: &'static str, status: &str, body: &str) -> Self {
        let (answer, before) = (response(status, body), self.proxy);
        let proxy = move |target: &str| {
            target["/api/".len()..]
                .starts_with(start)
                .then(|| answer.clone())
                .or_else(|| before(target))
        };
        Self { proxy: Box::new(proxy), ..self }
    }

    pub(crate) fn serve(self) -> Served {
        let requests = Arc::new(Mutex::new(Vec::new()));
        let log = Arc::clone(&requests);
        let port = serve(move |request| {
            let target = request.split(' ').nth(1).unwrap();
            log.lock().unwrap().push(target.to_owned());
            (self.proxy)(target).unwrap_or_else(|| self.answer(target))
        });
        Served { url: format!("http://me:word@127.0.0.1:{port}"), requests }
    }

    fn answer(&self, target: &str) -> String {
        let body = match target.split('?').next().unwrap() {
            "/api/overview" => json!({"node": "r@a", "rabbitmq_version": self.release,
                "erlang_version": "27.1", "disable_stats": !self.has_statistics,
                "object_totals": {"connections": self.connections.len + self.unlisted}}),
            "/api/nodes" => json!([{"name": "r@a"}]),
            "/api/feature-flags" => json!([{"name": "khepri_db", "state": "disabled"}]),
            "/api/vhosts" => json!([{"name": "shop"}]),
            "/api/definitions" => json!({"vhosts": [{"name": "shop"}], "queues": self.queues}),
            "/api/connections" => return self.connections.page(target),
            "/api/channels" if self.has_statistics => return self.channels.page(target),
            "/api/channels" => return response("400 Bad Request", ""),
            "/api/deprecated-features/used" => {
                self.in_use.iter().map(|name| json!({"name": name})).collect()
            }
            _ => return response("404 Not Found", ""),
        };
        response("200 OK", &body.to_string())
    }
}
