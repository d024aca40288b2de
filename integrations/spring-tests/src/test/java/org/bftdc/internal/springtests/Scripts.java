package org.bftdc.internal.springtests;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.jms.annotation.JmsListener;
import org.springframework.transaction.event.TransactionalEventListener;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RestController;

/** An application's entry points, each of which runs what a test has left for it. */
@RestController
class Scripts {
  interface Script {
    Object run(HttpServletRequest request, HttpServletResponse response) throws Exception;
  }

  record AfterCommit(Runnable task) {}

  private static final Map<String, Script> LEFT = new ConcurrentHashMap<>();

  static String leave(Script script) {
    String id = UUID.randomUUID().toString();
    LEFT.put(id, script);
    return id;
  }

  static String leave(Scopes.Work work) {
    return leave(
        (request, response) -> {
          work.run();
          return "done";
        });
  }

  static Object run(String id) throws Exception {
    return LEFT.get(id).run(null, null);
  }

  @RequestMapping("/run/{id}")
  Object run(@PathVariable String id, HttpServletRequest request, HttpServletResponse response)
      throws Exception {
    return LEFT.get(id).run(request, response);
  }

  @JmsListener(destination = "scripts")
  void onMessage(String id) throws Exception {
    run(id);
  }

  @TransactionalEventListener
  void onCommit(AfterCommit event) {
    event.task().run();
  }
}
