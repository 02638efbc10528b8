using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using FecStream.Network;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;

namespace FecStream.Tests;

/// <summary>Runs the whole service host: worker failures, metrics, the health check and the OnDamage program.</summary>
public sealed class HostTests : SetTest
{
    private static readonly TimeSpan TestTimeout = TimeSpan.FromMinutes(1);

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_worker_that_throws_or_just_ends_is_reported_as_a_failure(bool throws)
    {
        var failure = new TaskCompletionSource<Exception>();
        var supervisor = new WorkerSupervisor(new(new(), TimeProvider.System), failure.SetResult, NullLogger.Instance);
        await supervisor.ApplyAsync([new("Mine", "mine", () => new ExitingWorker(throws))], CancellationToken.None);
        Assert.StartsWith("Mine has died", (await failure.Task.WaitAsync(TestTimeout)).Message);
    }

    [LinuxFact]
    public async Task Damage_shows_in_the_metrics_the_health_check_and_the_command_with_names_as_text()
    {
        const string Name = "a\"$(touch x)\n";
        var time = new FakeTimeProvider(DateTimeOffset.UtcNow);
        string folder = Beside("q\"\\\n");
        Write(Name, Random.Bytes(MiB));
        Directory.CreateSymbolicLink(folder, Root);
        var settings = new ServiceSettings
        {
            Folders =
            [
                new(folder)
                {
                    Settle = TimeSpan.FromSeconds(1),
                    ScrubEvery = TimeSpan.FromSeconds(2),
                    RepairWrittenFiles = true,
                },
            ],
            TunnelServers =
                [new() { Listen = new("127.0.0.1", 0), Target = new("127.0.0.1", 1), Key = TunnelKey.Generate() }],
            Metrics = new("127.0.0.1", 0),
            OnDamage = ["/usr/bin/dd", "of=event", "status=none"],
            Home = Beside(""),
        };
        using var stop = new CancellationTokenSource();
        var service = new RunningService(settings, time);
        var run = ServiceHost.RunAsync(service, reloader: null, NullLoggerProvider.Instance, stop.Token);
        await Until(() => Task.FromResult(service.Folders.Any()));
        MetricsEndpoint endpoint = service.Services<MetricsEndpoint>().Single();
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        http.BaseAddress = new($"http://{endpoint.LocalEndPoints[0]}");
        string label = $"{{folder=\"{Beside("q")}\\\"\\\\?\"}}";

        await Until(async () =>
            (await http.GetStringAsync("/metrics")).Contains($"\nfecstream_files_protected{label} 1\n"));
        Assert.Contains("healthy", await http.GetStringAsync("/health"));
        Assert.Contains("# TYPE fecstream_tunnel_sent_bytes_total counter", await http.GetStringAsync("/metrics"));
        Assert.Equal(HttpStatusCode.NotFound, (await http.GetAsync("/other")).StatusCode);
        Assert.Equal(HttpStatusCode.MethodNotAllowed, (await http.DeleteAsync("/health")).StatusCode);

        // Replace the file atomically, or a scan could mistake the half-written file for an edit.
        File.WriteAllBytes(Beside("rot"), Random.Bytes(MiB));
        File.SetLastWriteTimeUtc(Beside("rot"), File.GetLastWriteTimeUtc(PathOf(Name)));
        File.Move(Beside("rot"), PathOf(Name), overwrite: true);
        await Until(async () => (await http.GetAsync("/health")).StatusCode == HttpStatusCode.ServiceUnavailable);
        Assert.Contains($"\nfecstream_files_beyond_repair{label} 1\n", await http.GetStringAsync("/metrics"));
        await stop.CancelAsync();
        await run.WaitAsync(TestTimeout);
        var folderEvent = JsonDocument.Parse(File.ReadAllText(Beside("event"))).RootElement;
        Assert.Equal("beyondRepair", folderEvent.GetProperty("event").GetString());
        Assert.Equal(Name, folderEvent.GetProperty("files")[0].GetProperty("path").GetString());
        Assert.DoesNotContain("x", HomeFiles);

        async Task Until(Func<Task<bool>> condition)
        {
            for (var end = DateTime.UtcNow + TestTimeout; !await condition(); await Task.Delay(10))
            {
                Assert.True(DateTime.UtcNow < end && !run.IsCompleted);
                time.Advance(TimeSpan.FromMilliseconds(200));
            }
        }
    }

    [Fact]
    public async Task A_port_that_is_taken_is_named_before_any_file_is_touched()
    {
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();
        Write("a", [1]);
        var settings = new ServiceSettings
        {
            Folders = [new(Root) { Settle = TimeSpan.Zero }],
            Metrics = HostPort.Parse($"{taken.LocalEndpoint}"),
        };
        var failure = await Assert.ThrowsAsync<IOException>(() => ServiceHost.RunAsync(
            new RunningService(settings, TimeProvider.System), reloader: null, NullLoggerProvider.Instance,
            CancellationToken.None));
        Assert.StartsWith("FecStream:Metrics: Cannot listen", failure.Message);
        Assert.Single(Snapshot());
    }

    /// <summary>A worker that ends at once, by throwing or by returning.</summary>
    private sealed class ExitingWorker(bool throws) : BackgroundService
    {
        protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
            throws ? throw new TimeoutException() : Task.CompletedTask;
    }
}
