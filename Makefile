.PHONY: build demo test bench

QDAG := target/release/qdag
DEMO := target/friends.qdag

build:
	cargo build --release --locked

# Compile a specification to a file, then put questions to that file.
demo: build
	cat fixtures/friends.qbn
	$(QDAG) compile fixtures/friends.qbn -n 3 -o $(DEMO)
	$(QDAG) query $(DEMO) 'fan(1)' -e 'friends(1,2)' --exact
	$(QDAG) marginals $(DEMO) fan -e 'friends(1,2), !friends(1,3)'
	$(QDAG) sample $(DEMO) --count 4 --seed 1 | $(QDAG) batch $(DEMO) - --marginals 'fan(1)'

test:
	cargo test --locked

bench:
	python3 benches/run.py
