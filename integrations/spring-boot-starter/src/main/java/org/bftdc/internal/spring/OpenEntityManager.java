package org.bftdc.internal.spring;

import jakarta.persistence.EntityManager;
import jakarta.persistence.TransactionRequiredException;
import java.util.Set;
import org.aopalliance.intercept.MethodInterceptor;
import org.bftdc.internal.participant.core.Call;
import org.bftdc.internal.runtime.call.CurrentTransaction;
import org.springframework.aop.framework.ProxyFactory;
import org.springframework.orm.jpa.support.OpenEntityManagerInViewInterceptor;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * The entity manager that is open for a whole request. In a call it joins the caller's transaction
 * at once, and yet must write only for a {@code Transactional} method, as in any other request.
 */
final class OpenEntityManager extends OpenEntityManagerInViewInterceptor {
  private static final Set<String> WRITES = Set.of("persist", "merge", "remove");

  private OpenEntityManager(OpenEntityManagerInViewInterceptor boots) {
    setEntityManagerFactory(boots.getEntityManagerFactory());
    setJpaPropertyMap(boots.getJpaPropertyMap());
  }

  /** Any other bean stays as it is. */
  static Object inPlaceOf(Object bean) {
    return bean.getClass() == OpenEntityManagerInViewInterceptor.class
        ? new OpenEntityManager((OpenEntityManagerInViewInterceptor) bean)
        : bean;
  }

  @Override
  protected EntityManager createEntityManager() {
    EntityManager opened = super.createEntityManager();
    if (CurrentTransaction.get().filter(Call.class::isInstance).isEmpty()) {
      return opened;
    }
    JpaSupport.stopFlushing(opened);
    ProxyFactory guard = new ProxyFactory(opened);
    guard.addAdvice(
        (MethodInterceptor)
            call -> {
              String method = call.getMethod().getName();
              if (WRITES.contains(method)
                  && !TransactionSynchronizationManager.isActualTransactionActive()) {
                throw new TransactionRequiredException(
                    method + " needs a @Transactional method, also in a caller's transaction");
              }
              return call.proceed();
            });
    return (EntityManager) guard.getProxy(opened.getClass().getClassLoader());
  }
}
