using System.Collections;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Microsoft.Extensions.Logging.Abstractions;

namespace FecStream.Tests;

/// <summary>Runs the whole service from the text of its settings, in which ' stands for a double quote.</summary>
public abstract class RunningServiceTest : SetTest, IAsyncLifetime
{
    protected const string Folder = "{'Path': 'tree', 'Settle': '00:00:00', 'ScrubEvery': '00:00:01'}";

    private static readonly TimeSpan TestTimeout = TimeSpan.FromMinutes(1);

    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false });
    private CancellationTokenSource _stop = new();
    private Task _run = Task.CompletedTask;
    private SettingsReloader? _reloader;
    private string _settings = "";

    private protected RunningService Service { get; private set; } = null!;

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        await StopAsync();
        _http.Dispose();
    }

    protected static int FreePort()
    {
        using TcpListener listener = new(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    protected async Task StartAsync(string settings)
    {
        (_settings, _stop) = (settings, new());
        Service = new RunningService(ReadSettings(), TimeProvider.System);
        _reloader = new SettingsReloader(() => new ReloadedSettings(ReadSettings(), () => Task.CompletedTask));
        _run = ServiceHost.RunAsync(Service, _reloader, NullLoggerProvider.Instance, _stop.Token);
        await Until(() => Service.Folders.Any(folder => folder.Reporter.Status.IsKnown));
    }

    protected async Task StopAsync()
    {
        await _stop.CancelAsync();
        await _run.WaitAsync(TestTimeout);
    }

    /// <summary>Reloads, and returns the reason if the settings were refused.</summary>
    protected async Task<string?> ReloadAsync(string settings)
    {
        ServiceSettings before = Service.Settings;
        (_settings, Service.ReloadError) = (settings, null);
        _reloader!.Request();
        await Until(() => !ReferenceEquals(Service.Settings, before) || Service.ReloadError is not null);
        return Service.ReloadError;
    }

    protected Task<HttpResponseMessage> GetAsync(string path, string? host = null)
    {
        int port = Service.Services<MetricsEndpoint>().Single().LocalEndPoints[0].Port;
        return _http.SendAsync(new(HttpMethod.Get, $"http://127.0.0.1:{port}{path}") { Headers = { Host = host } });
    }

    protected async Task<string> TextAsync(string path) => await (await GetAsync(path)).Content.ReadAsStringAsync();

    private protected async Task<ServiceStatus> StatusAsync() =>
        ServiceStatus.FromJson(Encoding.UTF8.GetBytes(await TextAsync("/status")));

    protected async Task Until(Func<bool> condition)
    {
        for (DateTime end = DateTime.UtcNow + TestTimeout; !condition(); await Task.Delay(10))
        {
            Assert.True(DateTime.UtcNow < end && !_run.IsCompleted, $"{_run.Exception}");
        }
    }

    private ServiceSettings ReadSettings()
    {
        MemoryStream json = new(Encoding.UTF8.GetBytes($"{{{_settings}}}".Replace('\'', '"')));
        return new SettingsReader().Read(SettingsFile.Read(json, Beside(""), new Hashtable()));
    }
}
