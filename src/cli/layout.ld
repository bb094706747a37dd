/* Keeps the code that recognising a STEP file never runs apart from the rest. The system maps code
   64 KiB at a time, so mixed in, it would add 3 MiB to each process. A name follows its length. */
SECTIONS {
  /* Functions with the same code become one, which may keep the name of one that is set apart. */
  .text.merged : { *(.text.*8grow_one*) }
  .text.apart : {
    *(
      .text.*6export* .text.*10inspection* .text.*5learn* .text.*6unfold* .text.*5score* .text.*6arctec*
      .text.*3geo* .text.*5vdafs* .text.*8step1990* .text.*3caq* .text.*8notation*
      .text.*14tolerance_file* .text.*5slips* .text.*5lower* .text.*7library* .text.*6syntax*
      .text.*5fault* .text.*10derivation* .text.*4miss* .text.*6record* .text.*7explain*
      .text.*7example* .text.*8language5check* .text.*8language5parse* .text.*8language4plan*
      .text.*7featrec4mesh* .text.*7featrec7process* .text.*4part5patch* .text.*4part3sew*
      .text.*3cli5graph* .text.*3cli5rules* .text.*3cli4plan* .text.*3cli7convert* .text.*3cli7inspect*
      .text.*3cli5check* .text.*12backtrace_rs* .text.*_14rustc_demangle[0-9]* .text.*_11encoding_rs[0-9]*
      .text.*_15rust_xlsxwriter[0-9]* .text.*_7parquet[0-9]* .text.*_3zip[0-9]* .text.*_8calamine[0-9]*
      .text.*_17annotate_snippets[0-9]* .text.*_8schemars[0-9]* .text.*_6zopfli[0-9]*
      .text.*_13clap_complete[0-9]* .text.*_11clap_mangen[0-9]* .text.*_7zlib_rs[0-9]*
      .text.*_9indicatif[0-9]* .text.*_5gimli[0-9]* .text.*_5spade[0-9]* .text.*_6robust[0-9]*
      .text.*_9quick_xml[0-9]* .text.*_6flate2[0-9]* .text.*_3cfb[0-9]*
    )
  }
} INSERT AFTER .text;
