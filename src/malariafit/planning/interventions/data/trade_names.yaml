# Other names by which a history or a plan may give each product: its brands, and its active ingredients.
# Case, spacing, and words such as "net" or "300CS" are ignored. A brand stands for its class, and has no effect of its own.
# The nets' classes are those of WHO's prequalification, seen second hand in public survey forms and analysis code.
pyrethroid: [
  pyrethroid only, standard, conventional, Olyset, PermaNet 2.0, PermaNet 2, Interceptor, IG1, Royal Sentry,
  Royal Sentry 2.0, DuraNet, MiraNet, MAGNet, Yahe, SafeNet, Yorkool, Panda Net 2.0, Tsara Soft, DawaPlus 2.0,
]
pbo: [
  pyrethroid PBO, piperonyl butoxide, Olyset Plus, PermaNet 3.0, PermaNet 3, Veeralin, Tsara Boost, Tsara Plus,
  DuraNet Plus, DawaPlus 3.0, DawaPlus 4.0,
]
chlorfenapyr: [pyrethroid chlorfenapyr, pyrethroid pyrrole, CFP, Interceptor G2, IG2, PermaNet Dual]
pyriproxyfen: [pyrethroid pyriproxyfen, PPF, Royal Guard]
actellic: [pirimiphos-methyl, organophosphate]
sumishield: [clothianidin]
fludora_fusion: [Fludora, clothianidin deltamethrin]
bendiocarb: [Ficam, carbamate]
spaq: [SP+AQ, AQ+SP, sulfadoxine-pyrimethamine amodiaquine]
r21: [R21/Matrix-M]
rtss: ["RTS,S/AS01", Mosquirix]
