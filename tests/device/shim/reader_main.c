/* Drives the reader from plain C, to run under the sanitizers. Prints the frames that it got. */
#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/gpio.h>
#include <linux/spi/spidev.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "reader.h"

static int request(int pin, int is_output)
{
    struct gpio_v2_line_request line = {.offsets = {pin}, .num_lines = 1, .event_buffer_size = 128};
    line.config.flags = GPIO_V2_LINE_FLAG_INPUT | GPIO_V2_LINE_FLAG_EDGE_FALLING;
    if (is_output)
        line.config = (struct gpio_v2_line_config){
            .flags = GPIO_V2_LINE_FLAG_OUTPUT,
            .num_attrs = 1,
            .attrs = {{.attr = {.id = GPIO_V2_LINE_ATTR_ID_OUTPUT_VALUES, .values = 1}, .mask = 1}},
        };
    assert(ioctl(open("/dev/gpiochip0", O_RDWR), GPIO_V2_GET_LINE_IOCTL, &line) == 0);
    fcntl(line.fd, F_SETFL, O_NONBLOCK);
    return line.fd;
}

static void start_converting(const reader_chip *chip)
{
    static const uint8_t mode = 1, sdatac_start[] = {0x11, 0x08};
    const struct spi_ioc_transfer part = {
        .tx_buf = (uintptr_t)sdatac_start, .len = 2, .speed_hz = 1000000, .delay_usecs = 3};
    assert(ioctl(chip->spi_fd, SPI_IOC_WR_MODE, &mode) == 0);
    ioctl(chip->cs_fd, GPIO_V2_LINE_SET_VALUES_IOCTL, &(struct gpio_v2_line_values){0, 1});
    assert(ioctl(chip->spi_fd, SPI_IOC_MESSAGE(1), &part) == 2);
    ioctl(chip->cs_fd, GPIO_V2_LINE_SET_VALUES_IOCTL, &(struct gpio_v2_line_values){1, 1});
}

static size_t drain(reader *running, size_t n_wanted, int64_t last[2])
{
    reader_frame frames[3];
    size_t n_got = 0;
    while (n_got < n_wanted) {
        const size_t n_frames = reader_drain(running, frames, 3);
        for (const reader_frame *frame = frames; frame < frames + n_frames; frame++) {
            assert(frame->status_ok && frame->index > last[frame->chip]);
            last[frame->chip] = frame->index;
        }
        assert(!reader_error(running));
        n_got += n_frames;
        usleep(n_frames ? 0 : 500);
    }
    return n_got;
}

int main(void)
{
    reader_chip chips[] = {
        {open("/dev/spidev0.0", O_RDWR), request(26, 0), -1, 27},
        {open("/dev/spidev0.1", O_RDWR), request(13, 0), request(19, 1), 27},
    };
    size_t n_frames = 0;
    assert(!reader_start(chips, 3, 250, 2000000) && errno == EINVAL);
    start_converting(chips);
    start_converting(chips + 1);
    for (int run = 0; run < 3; run++) {
        reader *running = reader_start(chips, 2, 250, 2000000);
        n_frames += drain(running, 50, (int64_t[]){-1, -1});
        reader_free(running);
    }

    /* A transfer that fails must end the thread with its errno. */
    chips[0].spi_fd = -1;
    reader *running = reader_start(chips, 1, 250, 2000000);
    while (!reader_error(running))
        usleep(1000);
    assert(reader_error(running) == EBADF);
    reader_free(running);
    printf("%zu\n", n_frames);
    return 0;
}
