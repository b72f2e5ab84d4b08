// The home page's bar charts. Each bar arrives as [label, length, the exact value in words].
document.fonts.ready.then(() => {
  const compact = new Intl.NumberFormat(document.documentElement.lang, { notation: "compact" });
  const LONGEST_LABEL = window.innerWidth > 900 ? 28 : 16;
  Object.assign(Chart.defaults, { color: "#55666e", borderColor: "#e9eef0", animation: false });
  Chart.defaults.font.family = "Inter, sans-serif";

  for (const canvas of document.querySelectorAll("[data-bars]")) {
    const bars = JSON.parse(canvas.dataset.bars);
    const [across, along] = "horizontal" in canvas.dataset ? ["y", "x"] : ["x", "y"];
    const shortened = (label) => (label.length > LONGEST_LABEL ? `${label.slice(0, LONGEST_LABEL - 1)}…` : label);
    new Chart(canvas, {
      type: "bar",
      data: {
        labels: bars.map(([label]) => label),
        datasets: [{ data: bars.map(([, length]) => length), backgroundColor: "#179185", borderRadius: 4, maxBarThickness: 30 }],
      },
      options: {
        indexAxis: across,
        maintainAspectRatio: false,
        plugins: { legend: { display: false }, tooltip: { displayColors: false, callbacks: { label: ({ dataIndex }) => bars[dataIndex][2] } } },
        scales: {
          [across]: { grid: { display: false }, ticks: { maxRotation: 0, callback: (index) => shortened(bars[index][0]) } },
          [along]: { beginAtZero: true, suggestedMax: 1, border: { display: false }, ticks: { maxTicksLimit: 5, callback: (value) => compact.format(value) } },
        },
      },
    });
  }
});
