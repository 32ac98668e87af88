CREATE TABLE accounts (id integer PRIMARY KEY, name text);
CREATE TABLE orders (account integer REFERENCES accounts, day date, total numeric);
