define PROJECT_ENV
[{a, {[], <<"b">>}}, {c, #{d => "$$e"}}]
endef
DEPS = rabbit \
	cowboy # web
PLUGINS := a
