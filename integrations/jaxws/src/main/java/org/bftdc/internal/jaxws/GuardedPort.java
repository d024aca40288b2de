package org.bftdc.internal.jaxws;

import static java.util.Objects.requireNonNull;

import jakarta.jws.Oneway;
import jakarta.xml.ws.Binding;
import jakarta.xml.ws.BindingProvider;
import jakarta.xml.ws.WebServiceException;
import jakarta.xml.ws.handler.Handler;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Future;
import org.bftdc.internal.runtime.call.CurrentTransaction;
import org.bftdc.internal.runtime.call.EngineMessages;
import org.bftdc.internal.runtime.call.OutboundCall;
import org.jspecify.annotations.Nullable;

/**
 * Stands before a client's port, for what no handler can do. Metro hides a handler's exception on a
 * one-way call, makes an asynchronous call from another thread, and reads a result only after the
 * handlers have closed.
 */
public final class GuardedPort implements InvocationHandler {
  private static final ThreadLocal<List<OutboundCall>> OPENED = new ThreadLocal<>();

  private final Object port;

  private GuardedPort(Object port) {
    this.port = port;
  }

  /** Adds the handler as the last, which is nearest to the wire, and returns the port to use. */
  @SuppressWarnings({"rawtypes", "unchecked"}) // JAX-WS declares its handler chains raw.
  public static <T> T guard(T port, ClientSide handler) {
    if (!(port instanceof BindingProvider provider)) {
      throw new IllegalArgumentException("a port must come from Service.getPort or createDispatch");
    }
    Binding binding = provider.getBinding();
    List<Handler> chain = new ArrayList<>(binding.getHandlerChain());
    chain.removeIf(ClientSide.class::isInstance);
    chain.add(handler);
    binding.setHandlerChain(chain);
    Set<Class<?>> interfaces = new LinkedHashSet<>();
    for (Class<?> type = port.getClass(); type != null; type = type.getSuperclass()) {
      interfaces.addAll(List.of(type.getInterfaces()));
    }
    return (T)
        Proxy.newProxyInstance(
            port.getClass().getClassLoader(),
            interfaces.toArray(Class<?>[]::new),
            new GuardedPort(port));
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
