/* Keeps the code that recognising a STEP file never runs apart from the rest. The system maps code
   64 KiB at a time, so mixed in, it would add 4 MiB to each process. A name follows its length. */
SECTIONS {
  .text.apart : {
    *(
      .text.*6export* .text.*10inspection* .text.*7process* .text.*5learn* .text.*6unfold*
      .text.*5score* .text.*6arctec* .text.*3geo* .text.*5vdafs* .text.*8step1990* .text.*3caq*
      .text.*8notation* .text.*14tolerance_file* .text.*5slips* .text.*5lower* .text.*7library*
      .text.*6syntax* .text.*5fault* .text.*10derivation* .text.*4miss* .text.*5patch* .text.*6record*
      .text.*7explain* .text.*7example* .text.*15rust_xlsxwriter* .text.*7parquet* .text.*3zip*
      .text.*8calamine* .text.*17annotate_snippets* .text.*8schemars* .text.*6zopfli*
      .text.*13clap_complete* .text.*11clap_mangen* .text.*7zlib_rs* .text.*9indicatif* .text.*5gimli*
      .text.*5spade* .text.*6robust* .text.*9quick_xml* .text.*6flate2* .text.*3cfb*
      .text.*8language5check* .text.*8language5parse* .text.*8language4plan* .text.*7featrec4mesh*
    )
  }
} INSERT AFTER .text;
