package org.bftdc.internal.runtime.soap;

/** Whether a context flows with an operation's calls. */
public enum ContextFlow {
  REQUIRED,
  OPTIONAL,
  NONE
}
