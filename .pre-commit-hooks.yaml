- id: rmq-compat
  name: rmq-compat scan
  description: Audits each RabbitMQ deployment in the repository
  language: python
  entry: rmq-compat scan
  # A deployment spans several files, and a change to one can break it in another.
  pass_filenames: false
  files: (?i)\.(ya?ml|json|conf|config|env|sh)$|(^|/)\.env[^/]*$|(docker|container)file[^/]*$|enabled_plugins|rabbit|\.(lock|locked|lockfile|toml|gradle|kts|props|[cf]sproj|vbproj)$|requirements|constraints|(^|/)(pom\.xml|go\.mod|pipfile|setup\.cfg)$
