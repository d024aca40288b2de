package org.bftdc.internal.participant.core;

/** Whether a context flows with an operation's calls. */
public enum ContextFlow {
  REQUIRED,
  OPTIONAL,
  NONE
}
