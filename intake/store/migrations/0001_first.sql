-- MOMENT is a UTC time in ISO form, JSON a document, FLAG 0 or 1.

-- Large values stand apart, so that updating a row never rewrites them.
CREATE TABLE blobs (id INTEGER PRIMARY KEY AUTOINCREMENT, data BLOB NOT NULL);

CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);

CREATE TABLE events (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    kind TEXT NOT NULL,
    at MOMENT TEXT NOT NULL,
    contest TEXT NOT NULL DEFAULT '',
    year INTEGER NOT NULL DEFAULT 0,
    call TEXT NOT NULL DEFAULT '',
    actor TEXT NOT NULL DEFAULT '',
    reason TEXT NOT NULL DEFAULT '',
    details JSON TEXT NOT NULL DEFAULT '{}',
    pending FLAG INTEGER NOT NULL,
    due MOMENT TEXT,
    attempts INTEGER NOT NULL DEFAULT 0,
    error TEXT NOT NULL DEFAULT ''
);
CREATE INDEX events_pending ON events (id) WHERE pending;
CREATE INDEX events_by_entry ON events (contest, year, call);

CREATE TABLE messages (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    channel TEXT NOT NULL,
    received MOMENT TEXT NOT NULL,
    sender TEXT NOT NULL,
    recipient TEXT NOT NULL,
    digest TEXT NOT NULL,
    raw_id INTEGER NOT NULL,
    details JSON TEXT NOT NULL DEFAULT '{}',
    outcome TEXT NOT NULL DEFAULT 'waiting',
    summary TEXT NOT NULL DEFAULT '',
    to_report FLAG INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX messages_by_digest ON messages (digest);
CREATE INDEX messages_by_sender ON messages (sender);
CREATE INDEX messages_by_outcome ON messages (outcome);
CREATE INDEX messages_to_report ON messages (id) WHERE to_report;

-- A version's id is its receipt number.
CREATE TABLE versions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    message_id INTEGER NOT NULL REFERENCES messages,
    contest TEXT NOT NULL,
    year INTEGER NOT NULL,
    call TEXT NOT NULL,
    received MOMENT TEXT NOT NULL,
    sender TEXT NOT NULL,
    email TEXT NOT NULL,
    proven FLAG INTEGER NOT NULL,
    outcome TEXT NOT NULL,
    cause TEXT NOT NULL,
    status TEXT NOT NULL,
    usable FLAG INTEGER NOT NULL,
    replaces INTEGER,
    revived FLAG INTEGER NOT NULL DEFAULT 0,
    file_name TEXT NOT NULL,
    charset TEXT,
    file_id INTEGER NOT NULL,
    review_id INTEGER NOT NULL,
    worked_id INTEGER NOT NULL,
    name TEXT NOT NULL,
    category TEXT NOT NULL,
    country TEXT NOT NULL,
    language TEXT NOT NULL,
    qsos INTEGER NOT NULL,
    score INTEGER
);
CREATE INDEX versions_by_call ON versions (contest, year, call);
CREATE INDEX versions_by_message ON versions (message_id);
CREATE INDEX versions_by_sender ON versions (sender);

CREATE TABLE entries (
    contest TEXT NOT NULL,
    year INTEGER NOT NULL,
    call TEXT NOT NULL,
    version_id INTEGER REFERENCES versions,
    token TEXT UNIQUE,
    tied JSON TEXT NOT NULL DEFAULT '[]',
    token_only FLAG INTEGER NOT NULL DEFAULT 0,
    confirmed FLAG INTEGER NOT NULL DEFAULT 0,
    contact TEXT NOT NULL DEFAULT '',
    language TEXT,
    standing TEXT,
    ruled_standing TEXT,
    category_words TEXT NOT NULL DEFAULT '',
    category TEXT,
    unreliable FLAG INTEGER NOT NULL DEFAULT 0,
    hors_concours FLAG INTEGER NOT NULL DEFAULT 0,
    photos FLAG INTEGER NOT NULL DEFAULT 0,
    overruled JSON TEXT NOT NULL DEFAULT '{}',
    extension MOMENT TEXT,
    appeal_until MOMENT TEXT,
    PRIMARY KEY (contest, year, call)
);
CREATE INDEX entries_by_contact ON entries (contact);
CREATE INDEX entries_with_dates ON entries (contest, year) WHERE extension IS NOT NULL OR appeal_until IS NOT NULL;

-- Something between an entrant and the committee that waits for an answer.
CREATE TABLE cases (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    contest TEXT NOT NULL,
    year INTEGER NOT NULL,
    call TEXT NOT NULL,
    kind TEXT NOT NULL,
    opened MOMENT TEXT NOT NULL,
    due MOMENT TEXT,
    text TEXT NOT NULL,
    answer TEXT NOT NULL DEFAULT '',
    closed MOMENT TEXT
);

CREATE TABLE editions (
    contest TEXT NOT NULL,
    year INTEGER NOT NULL,
    opened MOMENT TEXT NOT NULL,
    held FLAG INTEGER NOT NULL DEFAULT 0,
    approved TEXT NOT NULL DEFAULT '',
    frozen MOMENT TEXT,
    -- Counts the changes that could alter a score, so that a run can tell it was overtaken.
    revision INTEGER NOT NULL DEFAULT 0,
    milestones JSON TEXT NOT NULL DEFAULT '[]',
    last_report MOMENT TEXT,
    reported_version INTEGER NOT NULL DEFAULT 0,
    provisional MOMENT TEXT,
    official MOMENT TEXT,
    run_id INTEGER,
    PRIMARY KEY (contest, year)
);

CREATE TABLE country_files (digest TEXT PRIMARY KEY, data BLOB NOT NULL);

CREATE TABLE runs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    contest TEXT NOT NULL,
    year INTEGER NOT NULL,
    stage TEXT NOT NULL,
    at MOMENT TEXT NOT NULL,
    complete FLAG INTEGER NOT NULL DEFAULT 0,
    corrects INTEGER,
    reason TEXT NOT NULL DEFAULT '',
    rule_file TEXT NOT NULL,
    country_file TEXT NOT NULL REFERENCES country_files,
    summary TEXT NOT NULL
);

CREATE TABLE run_entries (
    run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    call TEXT NOT NULL,
    position INTEGER NOT NULL,
    version_id INTEGER NOT NULL REFERENCES versions,
    result TEXT,
    code TEXT,
    fingerprint TEXT NOT NULL,
    to_mail FLAG INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (run_id, call)
);
CREATE INDEX run_entries_by_code ON run_entries (code);
CREATE INDEX run_entries_in_order ON run_entries (run_id, position);
CREATE INDEX run_entries_to_mail ON run_entries (run_id) WHERE to_mail;

-- A compressed document: the log-check report, the disputed lines and the QSOs by hour.
CREATE TABLE run_details (
    run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    call TEXT NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (run_id, call)
);

CREATE TABLE outbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    kind TEXT NOT NULL,
    topic TEXT NOT NULL,
    bulk FLAG INTEGER NOT NULL,
    recipient TEXT NOT NULL,
    contest TEXT NOT NULL,
    year INTEGER NOT NULL,
    call TEXT NOT NULL,
    run_id INTEGER,
    message_id TEXT NOT NULL UNIQUE,
    subject TEXT NOT NULL,
    letter_id INTEGER NOT NULL,
    queued MOMENT TEXT NOT NULL,
    state TEXT NOT NULL DEFAULT 'waiting',
    attempts INTEGER NOT NULL DEFAULT 0,
    due MOMENT TEXT,
    first_attempt MOMENT TEXT,
    sent MOMENT TEXT,
    error TEXT NOT NULL DEFAULT '',
    to_report FLAG INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX outbox_waiting ON outbox (bulk, id) WHERE state = 'waiting';
CREATE INDEX outbox_by_recipient ON outbox (recipient, topic, queued);
CREATE INDEX outbox_by_entry ON outbox (contest, year, call);
CREATE INDEX outbox_by_sending ON outbox (sent);
CREATE INDEX outbox_by_run ON outbox (run_id, first_attempt) WHERE run_id IS NOT NULL;
CREATE INDEX outbox_to_report ON outbox (id) WHERE to_report;

-- Sign-in links and sessions of the committee's desk. Only a digest of each secret is kept.
CREATE TABLE passes (
    digest TEXT PRIMARY KEY,
    kind TEXT NOT NULL,
    organizer TEXT NOT NULL,
    expires MOMENT TEXT NOT NULL
);
