package org.bftdc.internal.rest;

import org.jspecify.annotations.Nullable;

/** A request or a reply, as a signature sees it. */
public interface HttpMessage {
  /**
   * A header by its name in lower case, with several values joined by ", ". A request also has
   * {@code @method}, {@code @path} and {@code @query} (RFC 9421).
   */
  @Nullable String get(String component);
}
