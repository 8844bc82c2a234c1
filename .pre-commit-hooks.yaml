- id: rmq-compat
  name: rmq-compat scan
  description: Audits each RabbitMQ deployment in the repository
  language: python
  entry: rmq-compat scan
  # A deployment spans several files, and a change to one can break it in another.
  pass_filenames: false
  # Any text but prose may choose a broker.
  types: [text]
  exclude: (?i)\.(md|mdx|markdown|rst|adoc|html?)$
