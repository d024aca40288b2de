- name: Stop one cell's nodes and collect their logs
  hosts: bftdc
  gather_facts: false
  vars_files: [vars.yml]
  tasks:
    - name: Stop the node
      ansible.builtin.script: stop-nodes.sh {{ bftdc_dir }}/{{ bftdc_cell | quote }}

    - name: Collect its log
      ansible.builtin.fetch:
        src: "{{ bftdc_dir }}/{{ bftdc_cell }}/node.log"
        dest: "{{ bftdc_logs }}/{{ bftdc_cell }}/{{ bftdc_nodes[inventory_hostname].name }}.log"
        flat: true
