package org.bftdc.internal.jaxws;

import static java.util.Objects.requireNonNull;

import jakarta.jws.Oneway;
import jakarta.xml.ws.Binding;
import jakarta.xml.ws.BindingProvider;
import jakarta.xml.ws.WebServiceException;
import jakarta.xml.ws.handler.Handler;
import java.io.Closeable;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.function.Predicate;
import org.bftdc.internal.runtime.call.CurrentTransaction;
import org.bftdc.internal.runtime.call.OutboundCall;
import org.bftdc.internal.runtime.soap.EngineMessages;
import org.jspecify.annotations.Nullable;

/**
 * Stands before a client's port, for what no handler can do. Metro hides a handler's exception on a
 * one-way call, makes an asynchronous call from another thread, and reads a result only after the
 * handlers have closed.
 */
public final class GuardedPort implements InvocationHandler {
  private static final ThreadLocal<List<OutboundCall>> OPENED = new ThreadLocal<>();

  private final BindingProvider port;
  private final ClientSide handler;

  private GuardedPort(BindingProvider port, ClientSide handler) {
    this.port = port;
    this.handler = handler;
  }

  /** Adds the handler, and returns the port to use. */
  @SuppressWarnings("unchecked") // The proxy has all the port's interfaces.
  public static <T> T guard(T port, ClientSide handler) {
    if (!(port instanceof BindingProvider provider)) {
      throw new IllegalArgumentException("a port must come from Service.getPort or createDispatch");
    }
    GuardedPort guard = new GuardedPort(provider, handler);
    guard.putLast(handler::equals);
    Set<Class<?>> interfaces = new LinkedHashSet<>();
    for (Class<?> type = port.getClass(); type != null; type = type.getSuperclass()) {
      interfaces.addAll(List.of(type.getInterfaces()));
    }
    return (T)
        Proxy.newProxyInstance(
            port.getClass().getClassLoader(), interfaces.toArray(Class<?>[]::new), guard);
  }

  /** Makes the handler the last, which is nearest to the wire, unless the last one will do. */
  @SuppressWarnings("rawtypes") // JAX-WS declares its handler chains raw.
  private synchronized void putLast(Predicate<Object> willDo) {
    Binding binding = port.getBinding();
    List<Handler> chain = new ArrayList<>(binding.getHandlerChain());
    if (chain.isEmpty() || !willDo.test(chain.get(chain.size() - 1))) {
      chain.removeIf(ClientSide.class::isInstance);
      chain.add(handler);
      binding.setHandlerChain(chain);
    }
  }

  static void opened(OutboundCall call) {
    List<OutboundCall> calls = OPENED.get();
    if (calls != null) {
      calls.add(call);
    }
  }

  @Override
  public @Nullable Object invoke(Object proxy, Method method, Object @Nullable [] arguments)
      throws Throwable {
    if (method.getDeclaringClass() == Object.class && method.getName().equals("equals")) {
      return proxy == requireNonNull(arguments)[0];
    }
    if (CurrentTransaction.get().isPresent()) {
      if (method.isAnnotationPresent(Oneway.class) || method.getName().equals("invokeOneWay")) {
        throw new WebServiceException(EngineMessages.ONE_WAY);
      }
      if (Future.class.isAssignableFrom(method.getReturnType())) {
        throw new WebServiceException(EngineMessages.ASYNCHRONOUS);
      }
    }
    if (!method.getDeclaringClass().isAssignableFrom(BindingProvider.class)
        && !(port instanceof Closeable && method.getName().equals("close"))) {
      // The application may have set another chain since, and the call would go out bare.
      putLast(ClientSide.class::isInstance);
    }
    List<OutboundCall> outer = OPENED.get();
    List<OutboundCall> calls = new ArrayList<>();
    OPENED.set(calls);
    try {
      return method.invoke(port, arguments);
    } catch (InvocationTargetException e) {
      calls.forEach(call -> call.failedAfterReply(e));
      throw requireNonNull(e.getCause());
    } finally {
      OPENED.set(outer);
    }
  }
}
