package org.bftdc.internal.spring;

import jakarta.servlet.DispatcherType;
import java.time.temporal.ChronoUnit;
import org.bftdc.internal.jta.JtaManager;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.convert.DurationStyle;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.core.Ordered;
import org.springframework.core.env.Environment;
import org.springframework.core.io.ResourceLoader;
import org.springframework.dao.support.PersistenceExceptionTranslator;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.transaction.annotation.AbstractTransactionManagementConfiguration;
import org.springframework.transaction.annotation.EnableTransactionManagement;
import org.springframework.transaction.jta.JtaTransactionManager;
import org.springframework.transaction.support.TransactionOperations;
import org.springframework.transaction.support.TransactionTemplate;

/** Starts the node, and makes its transaction manager the application's. */
@AutoConfiguration(
    beforeName = {
      "org.springframework.boot.autoconfigure.transaction.jta.JtaAutoConfiguration",
      "org.springframework.boot.autoconfigure.transaction.TransactionAutoConfiguration",
      "org.springframework.boot.autoconfigure.jdbc.XADataSourceAutoConfiguration",
      "org.springframework.boot.autoconfigure.jms.artemis.ArtemisAutoConfiguration",
      "org.springframework.boot.autoconfigure.jms.activemq.ActiveMQAutoConfiguration",
      "org.springframework.boot.transaction.jta.autoconfigure.JtaAutoConfiguration",
      "org.springframework.boot.transaction.autoconfigure.TransactionAutoConfiguration",
      "org.springframework.boot.jdbc.autoconfigure.XADataSourceAutoConfiguration",
      "org.springframework.boot.artemis.autoconfigure.ArtemisAutoConfiguration",
      "org.springframework.boot.activemq.autoconfigure.ActiveMQAutoConfiguration"
    })
@ConditionalOnProperty(name = "bftdc.enabled", matchIfMissing = true)
@EnableConfigurationProperties(StarterSettings.class)
@Import({
  ResourceConfiguration.class,
  RestClientConfiguration.class,
  ActuatorConfiguration.class,
  JaxWsConfiguration.class
})
class BftdcAutoConfiguration {

  @Bean
  ApplicationNode bftdcNode(
      StarterSettings settings, Environment environment, ResourceLoader resources) {
    StarterSettings.refuseUnknown(environment);
    return ApplicationNode.open(settings, resources.getClassLoader());
  }

  @Bean
  JtaManager bftdcJtaManager(ApplicationNode node) {
    return node.service().manager();
  }

  /** Should the application have a bean of this name, {@link BeanCheck} says what to do. */
  @Bean
  @ConditionalOnMissingBean(name = "transactionManager")
  JtaTransactionManager transactionManager(
      JtaManager manager,
      Environment environment,
      ObjectProvider<TransactionExecutionListener> listeners,
      ObjectProvider<PersistenceExceptionTranslator> translators) {
    JtaTransactionManager spring = new SpringTransactionManager(manager, translators);
    listeners.orderedStream().forEach(spring::addListener);
    Binder.get(environment)
        .bind("spring.transaction.default-timeout", String.class)
        .map(text -> DurationStyle.detectAndParse(text, ChronoUnit.SECONDS))
        .ifBound(timeout -> spring.setDefaultTimeout(Math.toIntExact(timeout.toSeconds())));
    return spring;
  }

  @Bean
  SmartInitializingSingleton bftdcBeanCheck(
      ConfigurableListableBeanFactory beans, StarterSettings settings) {
    return new BeanCheck(beans, settings.outside());
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
  static class Servlets {
    /** After the filters that set the encoding and the path, and before any that reads the body. */
    @Bean
    FilterRegistrationBean<TransactionFilter> bftdcFilter(ObjectProvider<ApplicationNode> node) {
      FilterRegistrationBean<TransactionFilter> registration =
          new FilterRegistrationBean<>(new TransactionFilter(node::getObject));
      registration.setDispatcherTypes(DispatcherType.REQUEST, DispatcherType.ERROR);
      registration.setOrder(Ordered.HIGHEST_PRECEDENCE + 10);
      return registration;
    }
  }

  /** Boot 4 would ignore {@code Transactional} in an application that has no resource. */
  @Configuration(proxyBeanMethods = false)
  @ConditionalOnMissingClass({
    "org.springframework.boot.autoconfigure.transaction.TransactionAutoConfiguration",
    "org.springframework.boot.transaction.autoconfigure.TransactionAutoConfiguration"
  })
  static class WithoutBootsTransactions {
    @Bean
    @ConditionalOnMissingBean(TransactionOperations.class)
    TransactionTemplate transactionTemplate(PlatformTransactionManager transactionManager) {
      return new TransactionTemplate(transactionManager);
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnMissingBean(AbstractTransactionManagementConfiguration.class)
    @EnableTransactionManagement(proxyTargetClass = true)
    static class Annotations {}
  }
}
