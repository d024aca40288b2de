package org.bftdc.internal.wsat;

import java.net.ConnectException;
import java.net.NoRouteToHostException;
import java.net.UnknownHostException;
import javax.net.ssl.SSLHandshakeException;
import org.apache.hc.client5.http.ConnectTimeoutException;

/** What became of a message to a stock peer. */
public enum SendResult {
  TAKEN,
  /** The peer cannot have acted on it, so it is safe to send it again. */
  NOT_TAKEN,
  /** The peer may have acted on it. */
  UNKNOWN;

  /** Only a failure to connect shows that nothing was sent. */
  static SendResult after(Exception failure) {
    return failure instanceof ConnectException
            || failure instanceof ConnectTimeoutException
            || failure instanceof NoRouteToHostException
            || failure instanceof UnknownHostException
            || failure instanceof SSLHandshakeException
        ? NOT_TAKEN
        : UNKNOWN;
  }
}
