package org.bftdc.internal.protocol.record;

/** What the replicas agree on in one view: an outcome and the digest of its certificate. */
public record Ballot(int view, Outcome outcome, Digest certificate) {}
