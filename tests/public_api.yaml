# What every later release must still offer. Add to it; never change or remove anything.
# An option is followed by = if it takes a value, by its choices if it has any, and by ... if it may be repeated.
names:
  openpsa: Finding Model ModelError Results Sweep analyze compare convert validate
  openpsa.converters: Format Malformed Reading Writing from_dict read to_dict write
  openpsa.model: Alignment Assignment Attribute BasicEvent Block Branch Call CcfGroup CollectExpression CollectFormula
    Conditional Consequence ConsequenceGroup Constant Container Element EndState EventRef EventTree Expression ExternCall
    ExternFunction ExternLibrary Factor FailureModel Fork ForkPath Formula FunctionalEvent FunctionalEventTest Gate
    HouseEvent InitiatingEvent InitiatingEventGroup InitiatingEventTest InputFile Instruction Link MissionTime Model
    NamedBranch Node Number Operation Parameter ParameterRef Phase Requirement Rule Scoped Substitution
  openpsa.pipeline.stages: Run analyze check convert execute report validate
  openpsa.sphinx: setup
signatures:
  openpsa:Finding: code, severity, message, file=None, line=None, hint=None, elements=(), figures=<factory>, waiver=None
  openpsa:ModelError: findings
  openpsa:analyze: model, :tops=(), :mission_time=None, :engine='auto', :cross_check=False, :cut_sets=True, :max_cut_sets=100,
    :limit_order=None, :cut_off=None, :frequency_cut_off=None, :quick=False, :keep_flags=False, :importance=False,
    :prime_implicants=False, :path_sets=False, :gates=False, :methods=(), :depth=3, :curves=False, :time_points=21,
    :sil=False, :frequency=False, :rank_by=None, :sensitivity=None, :overrides=None, :uncertainty=False, :samples=10000,
    :seed=0, :sampling='monte-carlo', :interval_law='uniform', :characteristic=False, :goal=None, :allocate=False,
    :digits=3, :all_requirements=False, :rules=None, :time_limit=None, :memory_limit=None, :progress=None, :preview=None
  openpsa:Sweep: model, *names, :tops=(), :mission_time=None
  openpsa:Sweep.evaluate: self, values
  openpsa:compare: old, new, :mission_time=None, :sil=False, :frequency=False, :max_cut_sets=10, :cut_off=None,
    :effort=1.0, :time_limit=None, :memory_limit=None, :rules=None
  openpsa:convert: model, path, :format=None, :dialect=None, :allow_loss=False
  openpsa.converters:from_dict: data
  openpsa.converters:to_dict: model
  openpsa:validate: model, :mission_time=None, :rules=None
  openpsa.converters:Format: name, extensions, module, signature='(?!)', dialects=(), writable=True
  openpsa.converters:Malformed: code, message, source, hint
  openpsa.converters:read: '*paths, :format=None, :include_root=None, :implicit_events=False, :histogram=''values'',
    :encoding=None, :columns=None, :change_sets=(), :votes=None'
  openpsa.converters:write: model, path, :format=None, :dialect=None, :allow_loss=False
  openpsa.model:Alignment: name, phases, :source=None, :label='', :attributes=()
  openpsa.model:Assignment: target, value, direction='forward', :source=None
  openpsa.model:Attribute: name, value, type=None
  openpsa.model:BasicEvent: name, expression=None, coverage=None, cost=None, :source=None, :label='', :attributes=(),
    :role=None
  openpsa.model:Block: instructions, :source=None
  openpsa.model:Branch: instructions, end, :source=None
  openpsa.model:Call: function, args=(), :source=None
  openpsa.model:CcfGroup: name, model, members, distribution, factors, :source=None, :label='', :attributes=(),
    :beta_detected=None
  openpsa.model:CollectExpression: expression, :source=None
  openpsa.model:CollectFormula: formula, :source=None
  openpsa.model:Conditional: condition, then, otherwise=None, :source=None
  openpsa.model:Consequence: name, initiating_event, sequence, :source=None, :label='', :attributes=()
  openpsa.model:ConsequenceGroup: name, members, :source=None, :label='', :attributes=()
  openpsa.model:Constant: value, :source=None
  openpsa.model:Container: name, :source=None, :label='', :attributes=(), :role=None, :gates=(), :basic_events=(),
    :house_events=(), :parameters=(), :ccf_groups=(), :substitutions=(), :containers=()
  openpsa.model:Element: name, :source=None, :label='', :attributes=()
  openpsa.model:EndState: name, instructions=(), :source=None, :label='', :attributes=()
  openpsa.model:EventRef: name, kind=None, :source=None
  openpsa.model:EventTree: name, initial_state, functional_events=(), sequences=(), branches=(), :source=None, :label='',
    :attributes=()
  openpsa.model:ExternCall: name, args=(), :source=None
  openpsa.model:ExternFunction: name, symbol, library, types, :source=None, :label='', :attributes=()
  openpsa.model:ExternLibrary: name, path, system=False, decorate=False, :source=None, :label='', :attributes=()
  openpsa.model:Factor: expression, level=None, :source=None
  openpsa.model:Fork: functional_event, paths, :source=None
  openpsa.model:ForkPath: state, branch, :source=None
  openpsa.model:FunctionalEvent: name, :source=None, :label='', :attributes=()
  openpsa.model:FunctionalEventTest: name, state, :source=None
  openpsa.model:Gate: name, formula, :source=None, :label='', :attributes=(), :role=None
  openpsa.model:HouseEvent: name, value=False, :source=None, :label='', :attributes=(), :role=None
  openpsa.model:InitiatingEvent: name, event_tree=None, frequency=None, :source=None, :label='', :attributes=()
  openpsa.model:InitiatingEventGroup: name, members, event_tree=None, :source=None, :label='', :attributes=()
  openpsa.model:InitiatingEventTest: name, :source=None
  openpsa.model:InputFile: path, sha256, routes=()
  openpsa.model:Link: kind, name, :source=None
  openpsa.model:MissionTime: unit=None, :source=None
  openpsa.model:Model: name='', mission_time=None, requirements=(), initiating_events=(), initiating_event_groups=(),
    event_trees=(), rules=(), consequences=(), consequence_groups=(), alignments=(), extern_libraries=(), extern_functions=(),
    inputs=(), read_findings=(), :source=None, :label='', :attributes=(), :role=None, :gates=(), :basic_events=(),
    :house_events=(), :parameters=(), :ccf_groups=(), :substitutions=(), :containers=()
  openpsa.model:NamedBranch: name, branch, :source=None, :label='', :attributes=()
  openpsa.model:Node: :source=None
  openpsa.model:Number: value, :source=None
  openpsa.model:Operation: connective, args, min=None, max=None, :source=None, :probability=None
  openpsa.model:Parameter: name, expression, unit=None, :source=None, :label='', :attributes=(), :role=None
  openpsa.model:ParameterRef: name, unit=None, :source=None
  openpsa.model:Phase: name, time_fraction, instructions=(), :source=None, :label='', :attributes=()
  openpsa.model:Requirement: top, criticality=None, min_order=None, max_probability=None, max_rate=None, :source=None,
    :sil=None, :demand=None, :max_pfd=None, :max_pfh=None, :asil=None, :max_pmhf=None, :detected_trips=None, :max_frequency=None
  openpsa.model:Rule: name, instructions, :source=None, :label='', :attributes=()
  openpsa.model:Scoped: name, :source=None, :label='', :attributes=(), :role=None
  openpsa.model:Substitution: name, hypothesis, removed, target, type=None, :source=None, :label='', :attributes=()
  openpsa.pipeline.stages:Run: path='openpsa.yaml', :on_findings=None, :on_text=None
  openpsa.pipeline.stages:analyze: run, :output=(), **options
  openpsa.pipeline.stages:check: run, :folder='', :baseline=None, :output=(), **options
  openpsa.pipeline.stages:convert: run, :output, :to=None, :dialect=None, :allow_loss=False
  openpsa.pipeline.stages:execute: run
  openpsa.pipeline.stages:report: run, :output, :format=None, :dialect=None
  openpsa.pipeline.stages:validate: run, :strict=False, :output=(), :omit_waived=False
  openpsa.converters:Reading.at: self, line
  openpsa.converters:Reading.definition: self, name
  openpsa.converters:Writing.lose: self, aspects, message, source, *elements
  openpsa.pipeline.stages:Run.output: self, template, name=''
  openpsa.pipeline.stages:Run.options: self, name
  openpsa.pipeline.stages:Run.only: self, *names
  openpsa.pipeline.stages:Run.say: self, text
  openpsa.pipeline.stages:Run.tell: self, findings
  openpsa.pipeline.stages:Run.drop: self, name, findings=()
  openpsa.model:FailureModel: rate=None, :source=None, :mttf=None, :undetected_rate=None, :detected_rate=None, :diagnostic_coverage=None,
    :exposure=None, :mttr=None, :test_interval=None, :first_test=None, :test_coverage=None, :dormancy_factor=None,
    :erlang_phases=None
members:
  openpsa.analysis.sweep:Swept: probability frequency method refused
  openpsa.comparison.results:Comparison: verdict results changes findings
  openpsa.comparison.results:ResultChange: kind name initiating_event alignment phase status logic notes probability
    frequency witness
  openpsa.comparison.results:Change: kind name status aspects old new
  openpsa.pipeline.conversion:Conversion: format files findings renamed proof
  openpsa:Finding: code severity message file line hint elements figures waiver
  openpsa:Results: tops gates sequences consequences consequence_groups name settings alignments requirements findings
    complete features sample_table inputs model total records
  openpsa.converters:Reading: file encoding findings
  openpsa.converters:Writing: name dialect allow_loss renamed companions findings
  openpsa.converters:Format: name extensions module signature dialects writable
  openpsa.findings:Source: file line
  openpsa.analysis.settings:Settings: mission_time tops engine cross_check cut_sets max_cut_sets limit_order cut_off
    keep_flags importance prime_implicants path_sets gates methods depth curves time_points sil sensitivity overrides
    uncertainty samples seed sampling interval_law characteristic goal allocate time_limit memory_limit rules
  openpsa.analysis.results:Outcome: name label initiating_event probability method bounds frequency frequency_unit
    approximations cut_sets order single_points prime_implicants path_sets importance group_importance methods sensitivity
    time uncertainty allocation refused notes records solver truncated failure_frequency expected_failures mean_down_time
    mtbf mttf headline pmhf per_flight_hour ranking
  openpsa.analysis.results:AlignmentResult: tops gates sequences consequences consequence_groups name phases
  openpsa.analysis.results:PhaseResult: tops gates sequences consequences consequence_groups name time_fraction
    mission_time
  openpsa.analysis.results:Approximations: rare_event mcub
  openpsa.analysis.results:CutSets: count by_order all_listed is_sorted omitted listed
  openpsa.analysis.results:CutSet: events probability negated
  openpsa.analysis.measures:Importance: probability birnbaum criticality diagnosis raw rrw raw_difference rrw_difference
    occurrences fussell_vesely fussell_vesely_absolute fussell_vesely_method
  openpsa.analysis.measures:SinglePoints: events probability
  openpsa.analysis.measures:MethodResult: probability pessimism bounds partial_sums terms by_order note refused
  openpsa.analysis.measures:Sensitivity: name kind divided multiplied swing
  openpsa.analysis.measures:Curves: time unreliability reliability density failure_rate
  openpsa.analysis.measures:Integrity: pfd_average pfd_sil pfh pfh_sil
  openpsa.analysis.measures:TimeMeasures: mean_failure_rate has_repair curves integrity
  openpsa.analysis.measures:Check: measure limit value margin met
  openpsa.analysis.measures:Verdict: top criticality met order probability mean_failure_rate checks
  openpsa.analysis.measures:Bin: lower upper share
  openpsa.analysis.measures:GoalRange: name influence range mean alpha_range alpha_shares
  openpsa.analysis.measures:Uncertainty: samples mean std median quantiles error_factor mean_interval histogram
    clipped discarded exact_mean bounds bounds_method inner_bounds goal goal_probability goal_interval goal_events
  openpsa.analysis.measures:Allocation: goal feasible least_probability note cost probability events
commands:
  validate: --strict --format=text --format=json --format=sarif --all --mission-time= --config= --rule=... --beta=
    --effort= --each --jobs= --scheduler= --time-limit= --memory-limit= --from= --include-root= --implicit-events
    --histogram=values --histogram=weights --encoding= --columns=... --omit-waived --votes=failing --votes=working
    --change-set=...
  convert: -o= --output= --to= --dialect=scram --allow-loss --format=text --format=json --each --jobs= --scheduler=
    --time-limit= --memory-limit= --from= --include-root= --implicit-events --histogram=values --histogram=weights
    --encoding= --columns=... --votes=failing --votes=working --change-set=...
  analyze: --top=... --mission-time= -o=... --output=... --format=text --format=json --format=xml --format=html
    --format=markdown --dialect=scram --cut-sets --no-cut-sets --max-cut-sets= --limit-order= --cut-off= --keep-flags
    --importance --prime-implicants --path-sets --gates --method=rare-event... --method=mcub... --method=inclusion-exclusion...
    --method=sdp... --method=mocus... --method=gate-by-gate... --depth= --curves --time-points= --sil --sensitivity=
    --set=... --uncertainty --samples= --seed= --sampling=monte-carlo --sampling=latin-hypercube --interval-law=uniform
    --interval-law=log-uniform --characteristic --goal= --allocate --samples-csv= --engine=auto --engine=dd --engine=oxidd
    --cross-check --strict --all --config= --rule=... --beta= --effort= --each --jobs= --scheduler= --time-limit=
    --memory-limit= --from= --include-root= --implicit-events --histogram=values --histogram=weights --encoding=
    --columns=... --format=xlsx --dialect=mef --frequency-cut-off= --quick --frequency --rank-by=pfd --rank-by=pfh
    --rank-by=frequency --rank-by=pmhf --rank-by=per-flight-hour --digits= --all-requirements --votes=failing --votes=working
    --change-set=...
  diagram: -o= --output= --format=svg --format=dot --top=... --mission-time= --time-limit= --from= --include-root=
    --implicit-events --histogram=values --histogram=weights --encoding= --columns=... --votes=failing --votes=working
    --change-set=...
  diff: --old=... --new=... -o=... --output=... --format=text --format=json --format=markdown --format=html --git
    --mission-time= --max-cut-sets= --effort= --time-limit= --memory-limit= --from= --include-root= --implicit-events
    --histogram=values --histogram=weights --encoding= --columns=... --sil --frequency --cut-off= --votes=failing
    --votes=working --change-set=...
  check: --baseline= --update -o=... --output=... --format=text --format=json --format=markdown --format=junit --tolerance=...
    --increases-only --strict --exclude=... --config= --mission-time= --engine=auto --engine=dd --engine=oxidd --time-limit=
    --memory-limit= --jobs= --cache-dir= --no-cache --from= --include-root= --implicit-events --histogram=values
    --histogram=weights --encoding= --columns=... --votes=failing --votes=working --change-set=...
  run: ''
  init: ''
  view: --port= --no-browser --mission-time= --top=... --engine=auto --engine=dd --engine=oxidd --cross-check --cut-sets
    --no-cut-sets --max-cut-sets= --limit-order= --cut-off= --frequency-cut-off= --quick --keep-flags --importance
    --prime-implicants --path-sets --gates --method=rare-event... --method=mcub... --method=inclusion-exclusion...
    --method=sdp... --method=mocus... --method=gate-by-gate... --depth= --curves --time-points= --sil --frequency
    --rank-by=pfd --rank-by=pfh --rank-by=frequency --rank-by=pmhf --rank-by=per-flight-hour --sensitivity= --set=...
    --uncertainty --samples= --seed= --sampling=monte-carlo --sampling=latin-hypercube --interval-law=uniform --interval-law=log-uniform
    --characteristic --goal= --allocate --digits= --all-requirements --config= --rule=... --beta= --effort= --time-limit=
    --memory-limit= --from= --include-root= --implicit-events --histogram=values --histogram=weights --encoding=
    --columns=... --votes=failing --votes=working --change-set=...
schemas: baseline.schema.json check.schema.json diff.schema.json mef.xsd model.schema.json pipeline.schema.json
  report.xsd result.schema.json
aspects: label attributes definition container priority house-event data time-dependence uncertainty coverage cost
  parameter unit common-cause substitution requirement mission-time event-tree
