# The FRED-MD file of McCracken and Ng (2016), as downloaded: the business-cycle model on its 58 series of real activity.
# The values are taken as levels, so the file's transformation codes are not used. A vintage may lack some of these.
input:
  include: [
    # income, spending and sales
    RPI, W875RX1, DPCERA3M086SBEA, CMRMTSPLx, RETAILx,
    # industrial production and capacity
    INDPRO, IPFPNSS, IPFINAL, IPCONGD, IPDCONGD, IPNCONGD, IPBUSEQ, IPMAT, IPDMAT, IPNMAT, IPMANSICS, IPB51222S,
    IPFUELS, CUMFNS,
    # vacancies, the labour force, payrolls and hours
    HWI, HWIURATIO, CLF16OV, CE16OV,
    PAYEMS, USGOOD, CES1021000001, USCONS, MANEMP, DMANEMP, NDMANEMP, SRVPRD, USTPU, USWTRADE, USTRADE, USFIRE, USGOVT,
    CES0600000007, AWOTMAN, AWHMAN,
    # housing starts and permits
    HOUST, HOUSTNE, HOUSTMW, HOUSTS, HOUSTW, PERMIT, PERMITNE, PERMITMW, PERMITS, PERMITW,
    # new orders
    AMDMNOx, ANDENOx,
    # unemployment and claims
    UNRATE, UEMPLT5, UEMP5TO14, UEMP15OV, UEMP15T26, UEMP27OV, CLAIMSx,
  ]
  invert: [UNRATE, UEMPLT5, UEMP5TO14, UEMP15OV, UEMP15T26, UEMP27OV, CLAIMSx]
transform: []
detector:
  kind: symbols
  regimes: [recession, expansion, transition]
  anchors: [falling, rising]
refit: {warmup: 96, every: 1, window: all, delay: 0}
alerts:
  - {regime: recession, above: 0.8, for: 1, clear_below: 0.2, clear_for: 2, severity: critical}
