package org.bftdc.internal.runtime.send;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.hc.client5.http.DnsResolver;
import org.apache.hc.core5.util.TimeValue;
import org.bftdc.internal.runtime.loop.Threads;
import org.bftdc.internal.runtime.settings.Urls;

/**
 * Looks up host names within a time, which the JDK cannot. Each name has at most one lookup under
 * way, on a thread of its own, and only configured names are ever asked for.
 */
public final class NameLookup implements DnsResolver {
  /** A busy connection would otherwise stay with a name's old address for good. */
  public static final TimeValue CONNECTION_LIFE = TimeValue.ofSeconds(60);

  private static final Duration TIMEOUT = Duration.ofSeconds(3);

  /** A name service, which may block for as long as it likes. */
  public interface Source {
    InetAddress[] addresses(String host) throws UnknownHostException;
  }

  private final Source source;
  private final Duration timeout;
  private final Map<String, FutureTask<InetAddress[]>> underWay = new ConcurrentHashMap<>();

  public NameLookup() {
    this(InetAddress::getAllByName, TIMEOUT);
  }

  NameLookup(Source source, Duration timeout) {
    this.source = source;
    this.timeout = timeout;
  }

  @Override
  public InetAddress[] resolve(String host) throws UnknownHostException {
    Optional<InetAddress> literal = Urls.literal(host);
    if (literal.isPresent()) {
      return new InetAddress[] {literal.get()};
    }
    FutureTask<InetAddress[]> fresh =
        new FutureTask<>(
            () -> {
              try {
                return source.addresses(host);
              } finally {
                underWay.remove(host);
              }
            });
    FutureTask<InetAddress[]> earlier = underWay.putIfAbsent(host, fresh);
    if (earlier == null) {
      Threads.named("bftdc-lookup").newThread(fresh).start();
    }
    try {
      return (earlier == null ? fresh : earlier).get(timeout.toMillis(), TimeUnit.MILLISECONDS);
    } catch (ExecutionException e) {
      throw e.getCause() instanceof UnknownHostException unknown
          ? unknown
          : new UnknownHostException(host + ": " + e.getCause());
    } catch (TimeoutException e) {
      throw new UnknownHostException(host + ": the name service did not answer in time");
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new UnknownHostException(host + ": the lookup was interrupted");
    }
  }

  @Override
  public String resolveCanonicalHostname(String host) {
    return host;
  }
}
