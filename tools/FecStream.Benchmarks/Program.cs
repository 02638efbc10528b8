using System.Diagnostics;
using System.Runtime.InteropServices;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using FecStream.Benchmarks;
using Perfolizer.Horology;

if (args is ["relay"])
{
    return await RelayBenchmark.RunAsync() ? 0 : 1;
}

if (args is ["service"])
{
    return await ServiceBenchmark.RunAsync() ? 0 : 1;
}

if (args is ["par2"])
{
    return Par2Benchmark.Run() ? 0 : 1;
}

if (args is ["shard-sets"])
{
    return ShardSetBenchmark.Run() ? 0 : 1;
}

if (args is ["floor"])
{
    Floor.Run();
    return 0;
}

if (!NativeLibrary.TryLoad(IsaL.Library, out _) || !NativeLibrary.TryLoad(LibFec.Library, out _))
{
    Console.Error.WriteLine("The peers are missing. On Debian: apt-get install libisal2 libfec0 gap-guava");
    return 3;
}

// An affinity that is set later would leave out the threads that already run.
if (Environment.ProcessorCount > 1)
{
    using Process pinned = Process.Start("taskset", ["-c", "0", Environment.ProcessPath!, .. args]);
    pinned.WaitForExit();
    return pinned.ExitCode;
}

if (args is ["kernels"])
{
    return KernelRanking.CheckEncoding() & KernelRanking.CheckDecoding() ? 0 : 1;
}

Job oneCore = Job.Default
    .WithToolchain(InProcessEmitToolchain.Instance)
    .WithIterationTime(TimeInterval.FromMilliseconds(150))
    .WithWarmupCount(5)
    .WithIterationCount(12);
Summary[] summaries = [.. BenchmarkSwitcher
    .FromAssembly(typeof(Shape).Assembly)
    .Run(args.Length > 0 ? args : ["--filter", "*"], DefaultConfig.Instance.AddJob(oneCore))];
Console.WriteLine();
bool met = summaries.Count(Targets.Report) == summaries.Length;
Type[] jobs = [.. summaries.SelectMany(summary => summary.BenchmarksCases).Select(ran => ran.Descriptor.Type)];
met &= !jobs.Contains(typeof(Encoding)) || KernelRanking.CheckEncoding();
met &= !jobs.Contains(typeof(Decoding)) || KernelRanking.CheckDecoding();
return met ? 0 : 1;
