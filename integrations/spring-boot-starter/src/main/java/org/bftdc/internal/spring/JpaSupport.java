package org.bftdc.internal.spring;

import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;
import org.springframework.orm.jpa.AbstractEntityManagerFactoryBean;
import org.springframework.orm.jpa.EntityManagerFactoryInfo;
import org.springframework.orm.jpa.EntityManagerFactoryUtils;
import org.springframework.orm.jpa.EntityManagerHolder;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.ClassUtils;

/** What the starter does for JPA. Its methods may be called only if that is {@link #PRESENT}. */
final class JpaSupport {
  static final String SPRING_CLASS = "org.springframework.orm.jpa.EntityManagerHolder";
  static final String JPA_CLASS = "jakarta.persistence.EntityManager";
  static final boolean PRESENT =
      Stream.of(SPRING_CLASS, JPA_CLASS)
          .allMatch(name -> ClassUtils.isPresent(name, JpaSupport.class.getClassLoader()));

  private JpaSupport() {}

  static Class<EntityManagerFactory> factoryType() {
    return EntityManagerFactory.class;
  }

  static boolean usesJta(Object factory) {
    return !(factory instanceof EntityManagerFactoryInfo info)
        || info.getPersistenceUnitInfo() == null
        || info.getPersistenceUnitInfo().getJtaDataSource() != null;
  }

  /**
   * A service hears the outcome on another thread, after its call. Hibernate would put off its
   * cleaning up until the call's thread came back.
   */
  static void allowCompletionOnAnyThread(Object bean) {
    if (bean instanceof AbstractEntityManagerFactoryBean factory) {
      factory.getJpaPropertyMap().putIfAbsent("hibernate.jta.track_by_thread", "false");
    }
  }

  /** The thread's entity managers, by their factories. */
  static Map<Object, Object> bound() {
    Map<Object, Object> holders = new HashMap<>(TransactionSynchronizationManager.getResourceMap());
    holders.values().removeIf(resource -> !(resource instanceof EntityManagerHolder));
    return holders;
  }

  /**
   * Spring would wait for an entity manager's first use, and so miss a method that only changes an
   * entity: its commit would write nothing, and its rollback would undo nothing.
   */
  static void joinBound() {
    for (Object key : bound().keySet()) {
      if (key instanceof EntityManagerFactory factory) {
        EntityManagerFactoryUtils.getTransactionalEntityManager(factory);
      }
    }
  }

  /** Until Spring next prepares them for a transaction, they write nothing by themselves. */
  static void stopFlushing() {
    for (Object holder : bound().values()) {
      stopFlushing(((EntityManagerHolder) holder).getEntityManager());
    }
  }

  static void stopFlushing(EntityManager entityManager) {
    entityManager.setProperty("org.hibernate.flushMode", "MANUAL");
  }
}
