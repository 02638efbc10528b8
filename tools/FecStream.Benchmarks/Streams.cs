using BenchmarkDotNet.Attributes;
using FecStream.Linear;
using FecStream.Streaming;

namespace FecStream.Benchmarks;

/// <summary>
/// A code, the noise that it is decoded under, and the least share of md5sum's speed that it must reach.
/// </summary>
public sealed record StreamCase(string Code, double BitErrorRate, double? EncodeTarget, double DecodeTarget)
{
    public override string ToString() => BitErrorRate == 0 ? Code : $"{Code} at {BitErrorRate:0e0}";
}

/// <summary>
/// Whole pipelines with other codes than the default, from a file in the page cache, beside md5sum on the same data.
/// </summary>
public class Streams
{
    public const int DataBytes = 256 << 20;

    private readonly string _folder = Path.Combine(Path.GetTempPath(), $"fecstream-benchmark-{Environment.ProcessId}");

    public static IEnumerable<StreamCase> Cases =>
    [
        new("hamming:3", 0, 1, 1), new("secded:72,64", 0, 1, 1),
        new("golay:24", 1e-4, null, 0.1), new("golay:11", 1e-4, null, 0.05),
    ];

    [ParamsSource(nameof(Cases))]
    public required StreamCase Case { get; set; }

    private string Data => Path.Combine(_folder, "data");

    private string Container => Path.Combine(_folder, "data.fec");

    [GlobalSetup]
    public void Prepare()
    {
        byte[] data = new byte[DataBytes];
        new Random(1).NextBytes(data);
        Directory.CreateDirectory(_folder);
        File.WriteAllBytes(Data, data);
        using FileStream container = File.Create(Container);
        Run(Data, container, Encoder(), new BitErrorStage(Case.BitErrorRate, seed: 1));
        container.Flush(flushToDisk: true);
    }

    [GlobalCleanup]
    public void CleanUp() => Directory.Delete(_folder, recursive: true);

    [Benchmark(Baseline = true, Description = "md5sum")]
    public string Peer() => Programs.Run("md5sum", [Data]);

    [Benchmark]
    public void Encode() => Run(Data, Stream.Null, Encoder());

    // The stage throws unless every digest confirms its stripe.
    [Benchmark]
    public void Decode() => Run(Container, Stream.Null, new DecodeStage());

    private static void Run(string path, Stream output, params IStage[] stages)
    {
        using FileStream input = new(path, FileMode.Open, FileAccess.Read, FileShare.Read, bufferSize: 0);
        new Pipeline(stages).RunAsync(input, output).GetAwaiter().GetResult();
    }

    private EncodeStage Encoder() => new(new EncodeOptions { Code = CodeFamilies.Parse(Case.Code) });
}
