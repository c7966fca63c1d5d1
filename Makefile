PYTHON ?= python3
TASKS = read book lab check test bench handouts pdf colab picture

.PHONY: $(TASKS)
$(TASKS):
	@$(PYTHON) tasks.py $@
